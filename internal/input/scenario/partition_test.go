package scenario

import (
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

func FuzzParseOwners(f *testing.F) {
	network, err := topology.ParseLinks("links", fullLinks, topology.Defaults{})
	if err != nil {
		f.Fatal(err)
	}
	f.Add(fullOwners)
	f.Add("rank,node\n1.0,a\n-1,b\n")
	f.Fuzz(func(t *testing.T, text string) {
		owners, _, err := parseOwners("owners", text, network)
		if err != nil && !strings.HasPrefix(err.Error(), "owners:") || err == nil && (len(owners) != network.Nodes || slices.Min(owners) < 0) {
			t.Errorf("got %v, %v", owners, err)
		}
	})
}

func TestOwnersMayHaveARowOfTotals(t *testing.T) {
	network, err := topology.ParseLinks("links", "from,to\na,Sum\n", topology.Defaults{})
	if err != nil {
		t.Fatal(err)
	}
	owners, notes, err := parseOwners("owners", "node,rank\na,0\nSum,1\nTotal,2\n", network)
	if err != nil || !slices.Equal(owners, []int{0, 1}) || len(notes) != 1 || !strings.Contains(notes[0], "owners:4: rows of totals") {
		t.Errorf("got %v, %q, %v", owners, notes, err)
	}
}
