package sweep

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// notesColumn has the kinds of a run's notes.
const notesColumn = "notes"

// A warning names at most maxNamed points, and a kind of note gets at most maxWordings warnings.
const (
	maxNamed    = 12
	maxWordings = 5
)

// durationColumns are 0 in a summary if no flow completed, where a table has no figure at all.
var durationColumns = []string{"mean_flow_seconds", "median_flow_seconds", "p99_flow_seconds", "max_flow_seconds"}

func (r row) dropEmptyDurations() {
	if completed, ok := r.number("flows_completed"); ok && completed == 0 {
		for _, name := range durationColumns {
			delete(r.figures, name)
		}
	}
}

// unfinished reports whether the run's durations leave flows out.
func (r row) unfinished() bool {
	flows, _ := r.number("flows")
	completed, ok := r.number("flows_completed")
	return ok && completed < flows
}

func completed(rows ...row) string {
	total := func(column string) string { return text.Count(int64(floats.Sum(numbers(rows, column)))) }
	return total("flows_completed") + " of " + total("flows")
}

// firstRuns has one successful run of each point, in the grid's order. Its repeats have the same notes.
func (s *Sweep) firstRuns() []row {
	runs := slices.DeleteFunc(slices.Clone(s.table.rows), func(r row) bool { return r.failure != "" || s.Predicted })
	slices.SortStableFunc(runs, func(a, b row) int { return a.point - b.point })
	return slices.CompactFunc(runs, func(a, b row) bool { return a.point == b.point })
}

func (s *Sweep) warnOfResults() {
	runs := s.firstRuns()
	if s.Seeds > 0 { // each seed has notes of its own
		runs = slices.Concat(s.succeeded()...)
	}
	s.warnOfSeeds()
	s.warnOfChoices()
	s.warnOfUnfinished(runs)
	s.warnOfFigures()
	for axis := range s.Axes {
		s.warnOfIdleAxis(axis, runs)
	}
	for _, kind := range note.Kinds {
		s.passOnNotes(kind, runs)
	}
}

// warnOfUnfinished passes over a run whose scenario has silenced all that it could say of its flows.
func (s *Sweep) warnOfUnfinished(runs []row) {
	telling := []note.Kind{note.NotStarted, note.GaveUp, note.CutOff, note.PartialMean}
	var points []string
	named := 0
	for _, r := range runs {
		lossy, _ := r.number("flows_lossy")
		flows, _ := r.number("flows")
		allLossy := lossy == flows // such a run has no mean to make a note of, but leaves a gap in the plot
		if r.point != named && r.unfinished() && (allLossy || slices.ContainsFunc(r.notes, func(n string) bool { return slices.Contains(telling, note.KindOf(n)) })) {
			named = r.point
			points = append(points, fmt.Sprintf("%s (%s completed)", s.plan.Points[r.point-1], completed(r)))
		}
	}
	if points != nil {
		s.Warnings = append(s.Warnings, fmt.Sprintf("flows are unfinished at %s; durations leave them out, so do not compare these points' durations with the rest",
			note.List(points, maxNamed)))
	}
}

// passOnNotes gives one warning for all the points that have the same note.
func (s *Sweep) passOnNotes(kind note.Kind, runs []row) {
	var wordings, rest []string
	points := map[string][]string{}
	for _, r := range runs {
		name := s.plan.Points[r.point-1].String()
		for _, n := range r.notes {
			switch {
			case note.KindOf(n) != kind:
			case points[n] != nil:
				points[n] = slices.Compact(append(points[n], name))
			case len(wordings) < maxWordings:
				wordings, points[n] = append(wordings, n), []string{name}
			default:
				rest = append(rest, name)
			}
		}
	}
	for _, n := range wordings {
		s.Warnings = append(s.Warnings, fmt.Sprintf("at %s: %s", s.where(points[n]), n))
	}
	if rest != nil {
		s.Warnings = append(s.Warnings, kind.Sprintf("at %s: there are more notes of this kind, in each run's summary", note.List(slices.Compact(rest), maxNamed)))
	}
}

// where names some points, each once.
func (s *Sweep) where(points []string) string {
	if len(points) == len(s.plan.Points) && len(points) > 1 {
		return "every point"
	}
	return note.List(points, maxNamed)
}

// warnOfIdleAxis speaks if an axis changed the model's settings, and never its result.
func (s *Sweep) warnOfIdleAxis(axis int, runs []row) {
	keys := slices.DeleteFunc(slices.Clone(s.Axes[axis].Keys), func(key string) bool { return !s.meantToMatter(key) })
	first, compared, same := map[string]row{}, false, ""
	for _, r := range runs {
		rest, _ := s.part(r, keys)
		if s.Seeds > 0 {
			rest += fmt.Sprint(" ", r.repeat)
		}
		other, seen := first[rest]
		if !seen {
			first[rest] = r
			continue
		}
		if same = r.evidence(); same == "" || !r.sameResult(other) {
			return
		}
		_, ours := s.part(r, keys)
		_, theirs := s.part(other, keys)
		compared = compared || ours != theirs
	}
	if compared {
		s.Warnings = append(s.Warnings, fmt.Sprintf("varying %s changed nothing, since every value gave the same %s: "+
			"see whether it applies to this scenario, or try values further apart", note.List(keys, maxNamed), same))
	}
}

// part divides the settings that are meant to change a run's result into those of some keys, and the rest.
func (s *Sweep) part(r row, keys []string) (rest, chosen string) {
	var parts [2]Point
	for _, setting := range s.plan.Points[r.point-1] {
		if slices.Contains(keys, setting.Key) {
			parts[1] = append(parts[1], setting)
		} else if s.meantToMatter(setting.Key) {
			parts[0] = append(parts[0], setting)
		}
	}
	return parts[0].String(), parts[1].String()
}

// meantToMatter is false for flags, and for the keys that promise to leave the digest alone.
func (s *Sweep) meantToMatter(key string) bool {
	section, _, _ := strings.Cut(key, ".")
	return !slices.Contains(s.plan.Flags, key) && key != "poisson.cost" && !slices.Contains([]string{"partition", "outputs", "silence"}, section)
}
