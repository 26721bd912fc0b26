package federate

import (
	"slices"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/federation/auto"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// ofDaemon are the capabilities that only a daemon can lack.
var ofDaemon = []string{
	pb.CapabilityFresh, pb.CapabilityInlets, pb.CapabilityNotSynchronizing, pb.CapabilityFigures, pb.CapabilityRecording, pb.CapabilityScenario,
	pb.CapabilityPatterns,
}

// capabilities are those of this SDK, and of the endpoint that it runs.
func (c Config) capabilities() []string {
	has := []string{pb.CapabilitySubscriptionStart, pb.CapabilityPublishedHandover, pb.CapabilityTreeReduction, pb.CapabilityValues}
	has = append(has, pb.CapabilityObservers, pb.CapabilityIteration, pb.CapabilityRelay)
	for _, module := range extension.Names(extension.Module) {
		has = append(has, auto.Capability(module))
	}
	own := !c.Hosted && c.Local == nil
	if own && sharings[c.Network] != transport.ShareNothing {
		has = append(has, pb.CapabilitySharedMemory)
	}
	if own && !c.Direct {
		has = append(has, pb.CapabilityRecordable)
	}
	if c.EventRate > 0 || c.EventCost > 0 {
		return has // it computes in earnest, so its links are worth having from the start
	}
	if has = append(has, pb.CapabilityLazyLinks); own && !c.Direct && len(c.Channels) == 0 && c.Listen+c.Network+c.Advertise == "" {
		has = append(has, pb.CapabilityHostable)
	}
	return has
}

// checkOwn refuses what this federate can't be, or have itself. A daemon takes a need for a claim to have it.
func (c Config) checkOwn() error {
	if c.Direct && (c.Hosted || c.Local != nil) {
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "federate %q is Direct, and also Hosted or Local: choose one", c.Name)
	}
	if c.Direct && c.Observer {
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "federate %q is Direct, and the daemon hosts every Observer: choose one", c.Name)
	}
	for _, need := range c.Needs {
		if !slices.Contains(c.capabilities(), need) && !slices.Contains(ofDaemon, need) {
			return pb.Errorf(pb.ErrorCode_ERROR_CODE_MISMATCH,
				"federate %q needs the capability %.80q, and has only %q itself: check the name, or upgrade the SDK", c.Name, need, c.capabilities())
		}
	}
	return nil
}

// checkDaemon notices a daemon so old that it has dropped the needs unread.
// A run is still right without the checks that the other fields ask for, so those get a warning.
func (c Config) checkDaemon(joined *pb.Joined) error {
	for capability, used := range map[string]bool{
		pb.CapabilityInlets: len(c.Inlets) > 0, pb.CapabilityNotSynchronizing: c.NotSynchronizing, pb.CapabilityScenario: c.Scenario != "",
	} {
		if used && !slices.Contains(joined.GetCapabilities(), capability) {
			c.Logger.Warn("the RTI daemon lacks a capability, and ignores that setting: upgrade the daemon", zap.String("capability", capability))
		}
	}
	needs := slices.Clone(c.Needs)
	if c.Fresh {
		needs = append(needs, pb.CapabilityFresh)
	}
	if c.Observer {
		needs = append(needs, pb.CapabilityObservers)
	}
	if c.Recording.GetMessages() {
		needs = append(needs, pb.CapabilityRecording)
	}
	for _, need := range needs {
		if !slices.Contains(joined.GetCapabilities(), need) {
			return c.daemonLacks(need)
		}
	}
	return nil
}

func (c Config) daemonLacks(need string) error {
	return pb.Errorf(pb.ErrorCode_ERROR_CODE_MISMATCH,
		"federate %q needs the capability %q, which the RTI daemon at %s lacks: upgrade the daemon", c.Name, need, c.RTI)
}

// needDaemon refuses a request that the daemon would drop unread.
func (f *Federate) needDaemon(capability string) error {
	if slices.Contains(f.joined.GetCapabilities(), capability) {
		return nil
	}
	return f.config.daemonLacks(capability)
}
