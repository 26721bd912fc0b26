package memory

import (
	"os"
	"testing"
)

func TestTheProgramsOwnPagesAreGivenBack(t *testing.T) {
	mapped := func() int64 {
		return sum(os.DirFS("/"), "proc/self/smaps_rollup", "Rss:") - sum(os.DirFS("/"), "proc/self/smaps_rollup", "Anonymous:")
	}
	before := mapped()
	releaseProgram()
	if after := mapped(); after >= before {
		t.Errorf("%d KiB of files were resident, and now %d", before, after)
	}
}
