package sweep

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// syncMessages is a figure that a sweep derives: all messages that carried no event.
const syncMessages = "sync_messages"

// row is one run, or one module of a prediction.
type row struct {
	point, repeat int // from 1
	failure       string
	notes         []string       // only while the sweep runs
	figures       map[string]any // strings, booleans and json.Numbers, which keep all 64 bits
	onlyOutside   bool           // the run had no model
}

func (r row) number(name string) (float64, bool) {
	n, _ := r.figures[name].(json.Number)
	x, err := n.Float64()
	return x, err == nil
}

func (r row) word(name string) string {
	s, _ := r.figures[name].(string)
	return s
}

// module has the period if asked to, since a prediction may have two periodic rows.
func (r row) module(withPeriod bool) string {
	var period float64
	if withPeriod {
		period, _ = r.number("null_period")
	}
	return result.ModuleName(r.word("tm"), r.word("nulls"), period)
}

// table is the rows so far. Its columns are whatever the children printed, in their order, so a
// figure that is added to the summary needs no change here. Those of outside federates come last.
type table struct {
	columns []string
	rows    []row
}

// add takes a child's output.
func (t *table) add(point, repeat int, output []byte, predicted bool) error {
	parts := []json.RawMessage{[]byte("{}")}
	if predicted {
		var prediction struct{ Modules []json.RawMessage }
		if err := json.Unmarshal(output, &prediction); err != nil {
			return err
		}
		if parts = prediction.Modules; len(parts) == 0 {
			return errors.New("it has no modules")
		}
	}
	var summary result.Summary
	if !predicted {
		if err := json.Unmarshal(output, &summary); err != nil {
			return err
		}
	}
	for _, part := range parts {
		r := row{point: point, repeat: repeat, figures: map[string]any{}, onlyOutside: summary.OnlyOutside()}
		if err := errors.Join(t.flatten(r, "", output), t.flatten(r, "", part)); err != nil {
			return err
		}
		if _, ok := r.number("run_seconds"); !ok {
			return errors.New("it has no run_seconds")
		}
		r.dropEmptyDurations()
		var sent float64
		for _, name := range []string{"null_messages", "null_requests", "reduction_messages", "jump_messages"} {
			n, _ := r.number(name)
			sent += n
		}
		t.set(r, syncMessages, json.Number(strconv.FormatFloat(sent, 'f', 0, 64)))
		if !predicted {
			r.notes, _ = note.Split(summary.Notes)
			t.set(r, notesColumn, strings.Join(note.Names(r.notes), " "))
			t.addOutside(r, &summary)
		}
		t.rows = append(t.rows, r)
	}
	return nil
}

func (t *table) set(r row, name string, value any) {
	if r.onlyOutside && !ofOutside(name) && !slices.Contains(ofAnyRun, name) {
		return
	}
	r.figures[name] = value
	if !slices.Contains(t.columns, name) {
		t.addColumn(name)
	}
}

func (t *table) addColumn(name string) {
	place := slices.IndexFunc(t.columns, ofOutside)
	if place < 0 || ofOutside(name) {
		place = len(t.columns)
	}
	t.columns = slices.Insert(t.columns, place, name)
}

// flatten copies an object's scalars under dotted names, and leaves out its lists.
func (t *table) flatten(r row, prefix string, object []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(object))
	if open, err := decoder.Token(); err != nil || open != json.Delim('{') {
		return errors.New("it is not a JSON object")
	}
	for decoder.More() {
		key, err := decoder.Token()
		var raw json.RawMessage
		if err == nil {
			err = decoder.Decode(&raw)
		}
		if err != nil {
			return err
		}
		switch name := fmt.Sprint(prefix, key); raw[0] {
		case '[', 'n':
		case '{':
			err = t.flatten(r, name+".", raw)
		case '"', 't', 'f':
			var value any
			err = json.Unmarshal(raw, &value)
			t.set(r, name, value)
		default:
			t.set(r, name, json.Number(raw))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *table) writeCSV(w io.Writer, plan *Plan) error {
	header := append(plan.Keys(), "point", "repeat", "status", "error")
	for _, name := range t.columns {
		if slices.Contains(header, name) { // `tm` may be asked for as auto, and run as null
			name = "actual." + name
		}
		header = append(header, name)
	}
	for i, name := range header {
		header[i] = text.Cell(name)
	}
	records := [][]string{header}
	for _, r := range t.rows {
		var record []string
		for _, s := range plan.Points[r.point-1] {
			record = append(record, text.Cell(s.Value))
		}
		record = append(record, strconv.Itoa(r.point), strconv.Itoa(r.repeat), r.status(plan.Predict), text.Cell(r.failure))
		for _, name := range t.columns {
			record = append(record, cell(r.figures[name]))
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

func (r row) status(predicted bool) string {
	switch {
	case r.failure != "":
		return "failed"
	case predicted:
		return "predicted"
	}
	return "measured"
}

func cell(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case string:
		return text.Cell(v)
	}
	return fmt.Sprint(value)
}
