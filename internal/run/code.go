package run

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/model/figures"
	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

// layouts describes the state of the registered code that the job uses, by name.
func (j *Job) layouts() map[string]string {
	layouts := map[string]string{}
	for _, e := range j.Scenario.Code() {
		layouts[e.Name] = j.layoutOf(e)
	}
	return layouts
}

// layoutOf adds a model's entities and links, which a checkpoint has too, and which an edit of its code may change.
func (j *Job) layoutOf(e *extension.Entry) string {
	if e.Kind != extension.Model {
		return e.Layout
	}
	outline := j.Scenario.Outline()
	layout := fmt.Sprintf("%s in %d entities", e.Layout, outline.Entities)
	if outline.Linked {
		layout += fmt.Sprintf(" with links of hash %08x", outline.LinksHash)
	}
	return layout
}

// checkLayouts keeps edited code from misreading its state in a checkpoint.
func (j *Job) checkLayouts(from *checkpoint.Checkpoint) error {
	for _, e := range j.Scenario.Code() {
		if saved, ok := from.Layouts[e.Name]; ok && saved != j.layoutOf(e) {
			return fmt.Errorf("checkpoint %q is of another version of %s, whose state was %s and is now %s: use the build that saved it, or start anew",
				from.Path, e, saved, j.layoutOf(e))
		}
	}
	return nil
}

// ownBuild identifies the program, if the job runs code of a user's own.
func (j *Job) ownBuild() string {
	if !slices.ContainsFunc(j.Scenario.Code(), func(e *extension.Entry) bool { return !e.BuiltIn }) {
		return ""
	}
	return extension.Build()
}

// rebuiltNote is empty unless the job resumes what another build of its own code began. That may be the fix for a panic, so it is allowed.
func (j *Job) rebuiltNote() string {
	if from := j.Checkpoints.From; from == nil || from.Build == j.ownBuild() {
		return ""
	}
	return note.MixedReleases.Sprintf("another build of this program began the run: if your code has changed since, the result mixes the old code and the new")
}

// savedBuild matches no build once two have had a part in the run, so that every later resume has that note.
func (j *Job) savedBuild() string {
	if j.rebuiltNote() != "" {
		return "several"
	}
	return j.ownBuild()
}

// countsFigures reports whether the job may count or measure anything.
func (j *Job) countsFigures() bool {
	return slices.ContainsFunc(j.Scenario.Code(), func(e *extension.Entry) bool { return !e.BuiltIn || e.Kind == extension.Application })
}

func (s *simulator) figures() *figures.Set { return &extension.InKernel(s.kernel).Figures }

func (s *simulator) saveFigures(w io.Writer) error {
	if len(s.figures().ByName) == 0 {
		return nil
	}
	return checkpoint.WriteJSON(w, checkpoint.Figures, 0, s.figures())
}

// restoreFigures is rank 0's part, for the records of all ranks.
func (s *simulator) restoreFigures(data []byte) error {
	var saved figures.Set
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	return s.figures().Merge(&saved)
}

func (c *collector) seriesFiles() []result.File {
	if c.summary.AddFigures(&c.figures); !c.job.countsFigures() {
		return nil
	}
	return []result.File{{Name: result.SeriesFile, Write: func(w io.Writer) error { return result.WriteSeries(w, &c.figures, c.span) }}}
}
