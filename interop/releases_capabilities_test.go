//go:build interop

package interop

import (
	"context"
	"os/exec"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// testNeeds has a federate of today need a capability that the release lacks, in its daemon and in its federates.
func testNeeds(t *testing.T, today, release version) {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	needy := federate.Config{RTI: release.startDaemon(t), Name: "needy", Federates: 1, Needs: []string{pb.CapabilityPublishedHandover}}
	if _, err := federate.Join(ctx, needy); err == nil || !strings.Contains(err.Error(), `"published-handover", which the RTI daemon at`) {
		t.Errorf("joining the release's daemon gave %v", err)
	}

	needy.RTI = today.startDaemon(t)
	f, err := federate.Join(ctx, needy)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	old := []string{"-rti", needy.RTI, "-module", "MODULE_UNSPECIFIED", "old"}
	output, err := exec.CommandContext(ctx, release.program("services"), old...).CombinedOutput()
	if want := `federate "old" can't join federation "default": it lacks the capability "published-handover"`; err == nil || !strings.Contains(string(output), want) {
		t.Errorf("the release's federate ended with %v:\n%s", err, output)
	}
}
