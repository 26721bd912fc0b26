// Package linktrace reads the files that say how a link changes over time.
package linktrace

import (
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/table"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
	"github.com/fedsim-rti/fedsim/internal/input/units"
)

// Limits on a trace.
const (
	MaxBytes = 1 << 30
	MaxRows  = 10_000_000
	MaxTime  = 100_000 * time.Hour
	// bytesPerRow is about what a row takes, with what the model makes of it.
	bytesPerRow = 250
)

// Bandwidths are those that a link may have for a time.
var Bandwidths = units.Range{Kind: units.Rate, Max: netsim.MaxBandwidth}

// File is a trace as it was read.
type File struct {
	Notes []string

	trace    netsim.LinkTrace
	last     time.Duration // of any row
	repeated map[time.Duration]*netsim.LinkTrace
}

// Parse reads a trace of Mahimahi's or a table. Errors call the text name.
func Parse(name, text string) (*File, error) {
	if err := table.CheckRows(name, text, "rows", MaxRows, bytesPerRow); err != nil {
		return nil, err
	}
	f, read := &File{repeated: map[time.Duration]*netsim.LinkTrace{}}, (*File).readTable
	if startsMahimahi(text) {
		read = (*File).readMahimahi
	}
	if err := read(f, name, text); err != nil {
		return nil, err
	}
	return f, nil
}

// UsualPeriod is that of mm-link, or 0 for a table.
func (f *File) UsualPeriod() time.Duration {
	if len(f.trace.Deliveries) > 0 {
		return f.last
	}
	return 0
}

// Repeated returns the trace with a period, or with none if that is 0. Equal periods give the same pointer.
func (f *File) Repeated(period time.Duration) (*netsim.LinkTrace, error) {
	if period != 0 && (period < f.last || period == f.last && len(f.trace.Deliveries) == 0) {
		return nil, fmt.Errorf("the trace's last row is at %v, and would never count: make this longer", f.last)
	}
	if f.repeated[period] == nil {
		trace := f.trace
		trace.Period, f.repeated[period] = period, &trace
	}
	return f.repeated[period], nil
}

const (
	columnTime = iota
	columnBandwidth
	columnDelay
	columnLoss
)

func columns() []table.Column {
	all := []table.Column{{Name: "time", Synonyms: []string{"at", "t", "timestamp", "start"}, Kind: &units.Time, Need: table.Required}}
	for _, name := range []string{"bandwidth", "delay", "loss"} {
		for _, setting := range topology.Settings {
			if setting.Need = table.Rare; setting.Name == name {
				all = append(all, setting.Column)
			}
		}
	}
	all[columnBandwidth].Synonyms = append([]string{"throughput"}, all[columnBandwidth].Synonyms...)
	return all
}

// readTable leaves a property as it is where its cell is empty.
func (f *File) readTable(name, text string) error {
	rows, err := table.New(name, text, columns())
	if err != nil {
		return fmt.Errorf("%w, with any of bandwidth, delay and loss; or for a trace of Mahimahi's, write one whole number of milliseconds on each line", err)
	}
	t := &f.trace
	for f.last = -1; rows.Next(); {
		at := time.Duration(rows.Quantity(columnTime, 0, units.Times(0, MaxTime)))
		if at <= f.last {
			rows.Failf("the time %v is not after the row above, at %v: sort the rows, and give each time once", at, f.last)
		}
		if f.last = at; rows.Text(columnBandwidth) != "" {
			t.Bandwidth = append(t.Bandwidth, netsim.Step[int64]{Time: at, Value: rows.Quantity(columnBandwidth, 0, Bandwidths)})
		}
		if rows.Text(columnDelay) != "" {
			t.Delay = append(t.Delay, netsim.Step[time.Duration]{Time: at, Value: time.Duration(rows.Quantity(columnDelay, 0, topology.Delays))})
		}
		if rows.Text(columnLoss) != "" {
			loss := rows.Quantity(columnLoss, 0, units.Range{Kind: units.Share, Max: units.Whole})
			t.Loss = append(t.Loss, netsim.Step[float64]{Time: at, Value: float64(loss) / units.Whole})
		}
	}
	if len(t.Bandwidth)+len(t.Delay)+len(t.Loss) == 0 {
		rows.Failf("no row has a bandwidth, a delay or a loss: add a column with one of those names")
	}
	f.Notes = rows.Notes()
	return rows.Err()
}
