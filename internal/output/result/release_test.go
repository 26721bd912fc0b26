package result

import (
	"path/filepath"
	"testing"
)

// Otherwise --force would refuse to replace them, or leave them beside a newer result.
func TestEveryTableOfAReleaseIsKnownAsOurs(t *testing.T) {
	tables, _ := filepath.Glob("../../../testdata/releases/*/runs/*/*.csv")
	for _, path := range tables {
		folder := &Folder{Path: filepath.Dir(path)}
		if ours, err := folder.wrote(filepath.Base(path)); !ours && filepath.Base(path) != "sweep.csv" {
			t.Errorf("%s is taken for someone else's (%v)", path, err)
		}
	}
	if len(tables) < 10 {
		t.Errorf("found only %q", tables)
	}
}
