//go:build interop && linux

package machines

import (
	"encoding/csv"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const study = `edition: 2
topology: {generator: dumbbell, senders: 2}
traffic: [{from: s0, to: r0, size: 300kB}, {from: s1, to: r1, size: 300kB}]
`

// The array starts at 0 and has a step, so the script must work out each task's place.
func testArray(t *testing.T, head *host) {
	check(t, os.WriteFile(head.path("study.yaml"), []byte(study), 0o600))
	const sweep = " study.yaml --sequential --vary topology.bottleneck.queue=5,20 --seeds 2 --out "
	id := strings.TrimSpace(head.shell("sbatch --parsable --array=0-4:2 --output=array-%a.out sweep.sbatch" + sweep + "array"))
	head.shell("fedsim sweep" + sweep + "by-itself")
	awaitSlowly(t, "the array", func() bool { return head.shell("squeue --noheader --jobs "+id) == "" })
	logs := head.shell("cat array-*.out")
	if state := head.shell("scontrol show job " + id); strings.Count(state, "JobState=COMPLETED") != 3 {
		t.Fatalf("want three tasks that succeeded:\n%s\n%s", state, logs)
	}
	for task, runs := range []int{2, 1, 1} {
		if want := fmt.Sprintf("task %d of 3: %d of its %[2]d run", task+1, runs); !strings.Contains(logs, want) {
			t.Errorf("no %q in the logs:\n%s", want, logs)
		}
	}
	if got, want := untimedTable(t, head.path("array/sweep.csv")), untimedTable(t, head.path("by-itself/sweep.csv")); len(got) != 5 || !reflect.DeepEqual(got, want) {
		t.Errorf("the array's table is\n%q\nwant\n%q", got, want)
	}
	head.shell("test -s array/intervals.csv -a -s array/flow-duration.svg")
}

func untimedTable(t *testing.T, path string) [][]string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	check(t, err)
	timed := regexp.MustCompile(`^(folder|setup_seconds|run_seconds|pts|events_per_second|peak_rss_bytes|bottleneck\..*)$`)
	for column, name := range slices.Backward(slices.Clone(rows[0])) {
		for i := 0; i < len(rows) && timed.MatchString(name); i++ {
			rows[i] = slices.Delete(rows[i], column, column+1)
		}
	}
	return rows
}
