package report

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/study/sweep"
)

func TestRatesAreMeansOverTheirSteps(t *testing.T) {
	r := rateTrace{least: 2 * time.Second, since: time.Second}
	for second, total := range []uint64{2: 100, 500, 500, 500, 510}[2:] {
		r.count(time.Duration(second+2)*time.Second, total)
	}
	if got := fmt.Sprint(r.finish()); got != "[{1s 2000} {3s 0} {5s 80} {6s NaN}]" {
		t.Error(got)
	}
}

func TestLeadersKeepThoseThatEndHighest(t *testing.T) {
	var l leaders[uint64]
	for round := range uint64(3) {
		for key := range uint64(100) {
			l.offer(key, [2]uint64{(100 - key) + round*key}) // the first lead at first, and the last at last
		}
	}
	if slices.Sort(l.keys); !l.more || !slices.Equal(l.keys, []uint64{93, 94, 95, 96, 97, 98, 99}) {
		t.Errorf("%+v", l)
	}
}

func TestNamedSeries(t *testing.T) {
	const header = "time_s,name,kind,value,count,min,max\n"
	for rows, want := range map[string]string{
		"1,infected,total,3,3,,\n2,infected,total,9,6,,\n1,wait,mean,2,2,1,3\n": "infected 0, wait 3, ",
		"2,a,total,3,3,,\n1,a,total,9,6,,\n":                                    "series.csv:3: its time is before",
		"1,a,total,many,3,,\n":                                                  `series.csv:2: value is "many"`,
	} {
		r, p := &stored.Run{Dir: t.TempDir(), Summary: result.Summary{Simulated: 2, Outputs: []string{result.SeriesFile}}}, &Page{}
		if err := os.WriteFile(filepath.Join(r.Dir, result.SeriesFile), []byte(header+rows), 0o600); err != nil {
			t.Fatal(err)
		}
		got := fmt.Sprint(p.showSeries(r))
		for _, plot := range p.Sections[0].Plots {
			got += fmt.Sprintf("%s %d, ", plot.Caption, len(plot.Keys))
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gave %q, want %q", rows, got, want)
		}
	}
}

func TestALargeGridIsOverlaidByItsFirstAxis(t *testing.T) {
	grid, err := sweep.NewGrid([]string{"a=1,2,3,4", "b=x,y"})
	if err != nil {
		t.Fatal(err)
	}
	var points []sweep.PointRuns
	for _, p := range grid.Points {
		points = append(points, sweep.PointRuns{Settings: p, Runs: []string{p.String()}})
	}
	groups, _ := groupPoints(points, grid.Axes[0])
	if len(groups) != 2 || groups[1].caption != ", with b=y" || fmt.Sprint(groups[1].points[2]) != "{a=3 [a=3 b=y]}" {
		t.Errorf("%+v", groups)
	}
}
