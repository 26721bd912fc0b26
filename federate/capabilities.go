package federate

import (
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// capabilities are those of this SDK, and of the endpoint that it runs.
func (c Config) capabilities() []string {
	return []string{pb.CapabilitySubscriptionStart, pb.CapabilityPublishedHandover}
}

// checkOwn refuses needs that this SDK can't meet itself. A daemon takes a need for a claim to have it.
func (c Config) checkOwn() error {
	for _, need := range c.Needs {
		if !slices.Contains(c.capabilities(), need) {
			return pb.Errorf(pb.ErrorCode_ERROR_CODE_MISMATCH,
				"federate %q needs the capability %.80q, and this SDK has only %q: check the name, or upgrade the SDK", c.Name, need, c.capabilities())
		}
	}
	return nil
}

// checkDaemon notices a daemon so old that it has dropped the needs unread.
func (c Config) checkDaemon(joined *pb.Joined) error {
	for _, need := range c.Needs {
		if !slices.Contains(joined.GetCapabilities(), need) {
			return pb.Errorf(pb.ErrorCode_ERROR_CODE_MISMATCH,
				"federate %q needs the capability %q, which the RTI daemon at %s lacks: upgrade the daemon", c.Name, need, c.RTI)
		}
	}
	return nil
}
