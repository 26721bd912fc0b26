package report

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// largest writes a folder with a million flows, and all else at its limit or with the longest escapes.
func largest(t *testing.T) string {
	const flows = 1_000_000
	name, random := strings.Repeat(`"`, 500), rand.New(rand.NewPCG(1, 2))
	summary := result.Summary{
		Format: result.Format, Scenario: name, Model: "network", Digest: "0123456789abcdef", Flows: flows, Simulated: 1, Run: 1,
		Federates: pb.MaxFederates, PerFederate: slices.Repeat([]result.Federate{{Name: name, Busy: 0.3, Disk: 0.1, Waiting: 0.2}}, pb.MaxFederates),
	}
	loads := result.LoadMap{By: result.ByCluster}
	for rank := range pb.MaxFederates {
		loads.Points = append(loads.Points, result.Point{Name: name, Rank: rank, Load: result.Load{Bytes: 1, Drops: 1}})
	}
	for range result.MaxEdges {
		b := 1 + random.IntN(pb.MaxFederates-1)
		loads.Edges = append(loads.Edges, result.Edge{A: random.IntN(b), B: b})
	}
	folder := &result.Folder{Path: t.TempDir()}
	err := folder.Draft(
		result.File{Name: result.FlowsFile, Write: func(w io.Writer) error {
			out := bufio.NewWriter(w)
			fmt.Fprintln(out, "from,to,protocol,size,start_s,end_s,retransmits")
			for i := range flows {
				fmt.Fprintf(out, "a,b,tcp,1,0,%d.5,0\n", i%1000)
			}
			return out.Flush()
		}},
		result.File{Name: result.ScenarioFile, Write: func(w io.Writer) error {
			_, err := io.WriteString(w, strings.Repeat(name, 5000))
			return err
		}},
		result.File{Name: result.LoadMapFile, Write: func(w io.Writer) error { return result.WriteJSON(w, loads) }},
		result.File{Name: result.SummaryFile, Write: func(w io.Writer) error { return result.WriteJSON(w, summary) }},
	)
	if err == nil {
		err = folder.Publish()
	}
	if err != nil {
		t.Fatal(err)
	}
	return folder.Path
}

func TestTheLargestPageIsUnder5MB(t *testing.T) {
	if testing.Short() {
		t.Skip("writes a million flows")
	}
	page, err := Build(largest(t))
	if err != nil {
		t.Fatal(err)
	}
	path, err := page.Save("")
	if err != nil {
		t.Fatal(err)
	}
	html, err := os.ReadFile(path)
	if t.Logf("%d bytes", len(html)); err != nil || len(html) >= 5e6 || !strings.Contains(string(html), "1,000,000 of 1,000,000 flows") {
		t.Errorf("the page is too large, or lacks the flows (%v)", err)
	}
}

func TestPercentilesAgreeWithSorting(t *testing.T) {
	random, d := rand.New(rand.NewPCG(3, 4)), &durations{}
	all := []time.Duration{0, math.MaxInt64}
	for range 998 {
		all = append(all, time.Duration(random.Int64()>>random.IntN(50)))
	}
	for _, duration := range all {
		d.add(duration)
	}
	slices.Sort(all)
	for _, rank := range []int{1, 50, 90, 99, 100} {
		if got, want := d.percentile(rank), all[10*rank-1].Seconds(); math.Abs(got/want-1) > 0.0002 {
			t.Errorf("percentile %d is %v, want %v", rank, got, want)
		}
	}
}

func TestAFlatNetworkGetsAFlatPicture(t *testing.T) {
	chain := &result.LoadMap{Points: make([]result.Point, 3), Edges: []result.Edge{{A: 0, B: 1}, {A: 1, B: 2}}}
	p := newDrawing(chain).partition(1)
	if p.Height > 190 || slices.ContainsFunc(p.Dots, func(d dot) bool { return d.Y < 26 || d.Y > float64(p.Height)-26 }) {
		t.Errorf("a picture of height %d has the points %v", p.Height, p.Dots)
	}
}

func TestOnlyShortBarsAreExplained(t *testing.T) {
	for waiting, explained := range map[float64]bool{0.1: true, 0.5: false} {
		p := &Page{}
		p.showFederates(&stored.Run{Summary: result.Summary{Run: 1, Federates: 1, PerFederate: []result.Federate{{Busy: 0.5, Waiting: waiting}}}})
		if notes := fmt.Sprint(p.Sections[0].Notes); strings.Contains(notes, "stops short") != explained {
			t.Errorf("with %v s of waiting, the notes are %s", waiting, notes)
		}
	}
}
