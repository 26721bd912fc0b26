package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"time"

	"github.com/fedsim-rti/fedsim/internal/machine/disk"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

const (
	// recordsDir has a file for each run that has ended. The table is made from these, so several
	// processes can add to one sweep, and a kill loses only the runs that were going on.
	recordsDir   = ".fedsim-runs"
	recordFormat = 1
	maxRecord    = 256 << 20
)

// record is how a run ended.
type record struct {
	Format  int             `json:"format"`
	Origin  origin          `json:"origin"`
	Failure string          `json:"failure,omitempty"`
	Output  json.RawMessage `json:"output,omitempty"`
}

func recordPath(dir string, r runID) string { return filepath.Join(dir, recordsDir, r.name()+".json") }

func runFolder(dir string, r runID) string { return filepath.Join(dir, runsDir, r.name()) }

func (rec record) write(dir string, r runID) error {
	rec.Format = recordFormat
	data, err := json.Marshal(rec)
	if err == nil {
		err = disk.MakeFolder(filepath.Join(dir, recordsDir))
	}
	if err != nil {
		return err
	}
	return disk.Replace(recordPath(dir, r), data, 0o666)
}

func removeRecord(dir string, r runID) error {
	if err := os.Remove(recordPath(dir, r)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// readRecord finds none for a run whose record is damaged, or whose result has been deleted or replaced.
func (p *Plan) readRecord(dir string, r runID) (rec record, found bool) {
	data, err := disk.Head(recordPath(dir, r), maxRecord)
	if err != nil || json.Unmarshal(data, &rec) != nil || rec.Format != recordFormat {
		return rec, false
	}
	if rec.Failure != "" || p.Predict {
		return rec, true
	}
	var recorded, kept struct{ Digest string }
	data, err = disk.Head(filepath.Join(runFolder(dir, r), result.SummaryFile), maxRecord)
	return rec, errors.Join(err, json.Unmarshal(data, &kept), json.Unmarshal(rec.Output, &recorded)) == nil && kept == recorded
}

var errEarlierSweep = errors.New("it holds an earlier sweep: choose another --out, or add --force to replace it")

// mayGoOn says why the plan can't add to the sweep that a folder holds.
func (p *Plan) mayGoOn(dir string) error {
	index, _ := indexIn(dir)
	whole := index.Finished == index.Runs && index.Failed == 0 && len(index.Plots) > 0
	switch {
	case !disk.Exists(filepath.Join(dir, recordsDir)):
		return errEarlierSweep
	case !p.extends(index):
		return errors.New("it holds an earlier sweep of other points, or with other --seeds or --repeats: choose another --out, or add --force to replace it")
	case p.Continue:
		return nil
	case whole && !p.Gather && p.Task.Count == 0:
		return fmt.Errorf("%w, or --continue to keep the runs that are up to date", errEarlierSweep)
	}
	stale, why := 0, ""
	for _, r := range p.runs() {
		if rec, found := p.readRecord(dir, r); found && rec.Failure == "" {
			if change := p.originOf(r).change(rec.Origin); change != "" {
				stale, why = stale+1, change
			}
		}
	}
	if stale > 0 {
		return fmt.Errorf("it holds an earlier sweep with %s out of date, since %s: add --continue to do those again, or choose another --out",
			text.Plural(stale, "run"), why)
	}
	return nil
}

// extends reports whether the plan has all of an earlier sweep's runs, under the same numbers.
func (p *Plan) extends(earlier Index) bool {
	return reflect.DeepEqual(earlier.Axes, p.Axes) && earlier.Predicted == p.Predict && earlier.Repeats <= p.Repeats && (earlier.Seeds > 0) == (p.Seeds > 0)
}

// folderToContinue is the newest under results/ that holds a sweep of the same points, or "".
func (p *Plan) folderToContinue() (newest string) {
	var newestAt time.Time
	for _, dir := range result.Unfinished(p.folderName()) {
		index, found := indexIn(dir)
		if info, err := os.Stat(filepath.Join(dir, recordsDir)); err == nil && found && p.extends(index) && info.ModTime().After(newestAt) {
			newest, newestAt = dir, info.ModTime()
		}
	}
	return newest
}

// takeUp fills the table from the records that are up to date, and returns the runs that have none.
// A run that failed is done again, unless the sweep is only being gathered.
func (s *Sweep) takeUp() (left []runID) {
	for _, r := range s.plan.runs() {
		rec, found := s.plan.readRecord(s.Folder, r)
		if !found || rec.Failure != "" && !s.plan.Gather || s.plan.originOf(r).change(rec.Origin) != "" || s.enter(r, rec) != nil {
			left = append(left, r)
		}
	}
	return left
}

// enter adds a run's rows, unless its output can't be read.
func (s *Sweep) enter(r runID, rec record) error {
	rows := &table{}
	if rec.Failure != "" {
		rows.rows = []row{{point: r.point, repeat: r.repeat, failure: rec.Failure}}
		s.Failed++
	} else if err := rows.add(r.point, r.repeat, rec.Output, s.Predicted); err != nil {
		return fmt.Errorf("can't read the output of fedsim %s: %w", s.plan.subcommand(), err)
	}
	s.ended[r] = rows
	s.Finished++
	s.notePeak(r.point, rec.Output)
	return nil
}

// assemble puts rows and columns in the order in which one run after another would have added them.
func (s *Sweep) assemble() {
	s.table = table{}
	known := map[string]bool{}
	for _, r := range s.plan.runs() {
		if ended := s.ended[r]; ended != nil {
			s.table.rows = append(s.table.rows, ended.rows...)
			for _, name := range ended.columns {
				if !known[name] {
					known[name] = true
					s.table.addColumn(name)
				}
			}
		}
	}
}
