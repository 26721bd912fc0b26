package oracle

import (
	"go/build"
	"strings"
	"testing"
)

// An oracle that borrowed the RTI's rules would agree with their mistakes.
func TestImportsOnlyTheProtocolsMessages(t *testing.T) {
	pkg, err := build.ImportDir(".", 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range pkg.Imports {
		if standard := !strings.Contains(path, "."); !standard && path != "github.com/fedsim-rti/fedsim/proto/fedsim/v1" {
			t.Errorf("the oracle imports %s", path)
		}
	}
}
