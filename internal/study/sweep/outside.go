package sweep

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// The columns of runs with outside federates.
const (
	figurePrefix     = "figures."
	unitPrefix       = "figure_units."
	recordingColumn  = "recording.digest"
	outsideColumn    = "outside_federates"
	offNetworkColumn = "outside_off_network"
)

// ofAnyRun are the columns that mean something without a model.
var ofAnyRun = []string{
	"format", "release", "scenario", "model", "edition", "seed", "folder", "command", "directory",
	"simulated_seconds", "resumed_at_seconds", "setup_seconds", "run_seconds", notesColumn,
}

func ofOutside(column string) bool {
	return slices.ContainsFunc([]string{figurePrefix, unitPrefix, "recording.", "outside_"}, func(prefix string) bool { return strings.HasPrefix(column, prefix) })
}

// addOutside adds what the summary has only in lists, and makes numbers of the figures that JSON has as text.
func (t *table) addOutside(r row, summary *result.Summary) {
	if len(summary.Outside) > 0 {
		t.set(r, outsideColumn, json.Number(result.Figure(len(summary.Outside)).Text(-1, "")))
		t.set(r, offNetworkColumn, summary.OffNetwork())
	}
	for name, figure := range summary.Figures {
		t.set(r, figurePrefix+name, json.Number(figure.Text(-1, "")))
	}
}

func (r row) hasOutside() bool { return r.figures[outsideColumn] != nil }

// offNetwork is [result.Summary.OffNetwork]. A row that was read back has it as text.
func (r row) offNetwork() bool { return strings.EqualFold(cell(r.figures[offNetworkColumn]), "true") }

// digests has that of the model and that of the recording, and is empty if the run has neither.
func (r row) digests() string { return r.word("digest") + r.word(recordingColumn) }

func (r row) sameResult(other row) bool {
	return r.digests() == other.digests() && maps.Equal(r.reportedText(), other.reportedText())
}

// evidence names what shows whether two runs had the same result, and is empty if nothing does.
func (r row) evidence() string {
	switch {
	case r.word(recordingColumn) != "":
		return "messages"
	case !r.offNetwork():
		return "digest"
	case len(r.reportedText()) > 0:
		return "figures"
	}
	return ""
}

// reportedText has each figure that an outside federate reported, with its unit.
func (r row) reportedText() map[string]string {
	all := map[string]string{}
	for column := range r.figures {
		if name, reported := strings.CutPrefix(column, figurePrefix); reported {
			x, _ := r.number(column)
			all[name] = result.Figure(x).Text(-1, r.word(unitPrefix+name))
		}
	}
	return all
}
