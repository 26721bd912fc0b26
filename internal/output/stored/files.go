package stored

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// maxFile bounds what is read whole. The summary of 1,024 federates that all neighbour each other fits.
	maxFile = 256 << 20
	maxRow  = 1 << 20
)

// open refuses a pipe or a device, which might never end.
func open(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: it is not a plain file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	return file, nil
}

func readFile(path string) ([]byte, error) {
	file, err := open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxFile+1))
	if len(data) > maxFile {
		return nil, fmt.Errorf("%s: it is larger than the limit of %d MiB", path, maxFile>>20)
	}
	return data, err
}

// ReadJSON reads a file into a value.
func ReadJSON(path string, value any) error {
	data, err := readFile(path)
	if err != nil {
		return err
	}
	var offset int64
	var syntax *json.SyntaxError
	var mismatch *json.UnmarshalTypeError
	switch err = json.Unmarshal(data, value); {
	case err == nil:
		return nil
	case errors.As(err, &syntax):
		offset = syntax.Offset
	case errors.As(err, &mismatch):
		offset, err = mismatch.Offset, fmt.Errorf("%q can't be a JSON %s", mismatch.Field, mismatch.Value)
	}
	return fmt.Errorf("%s:%d: %w", path, 1+bytes.Count(data[:offset], []byte("\n")), err)
}

// Table reads a CSV file row by row. After a fault it reads no more, and Close returns that.
type Table struct {
	Header     []string
	Row        []string // valid until the next call of Next
	path       string
	file       *os.File
	limit      io.LimitedReader // renewed for each row
	maxRow     int64
	reader     *csv.Reader
	linesAbove int // of those that reader reads
	line       int
	err        error
}

// OpenTable opens a file that must have some columns.
func OpenTable(path string, columns ...string) (*Table, error) {
	file, err := open(path)
	if err != nil {
		return nil, err
	}
	t := &Table{path: path, file: file, limit: io.LimitedReader{R: file}, maxRow: maxRow, line: 1}
	t.reader = csv.NewReader(&t.limit)
	t.reader.ReuseRecord = true
	t.Next()
	if t.Header = slices.Clone(t.Row); len(t.Header) > 0 {
		t.Header[0] = strings.TrimPrefix(t.Header[0], "\ufeff") // as a spreadsheet saves it
	}
	for _, name := range columns {
		if !slices.Contains(t.Header, name) {
			t.Failf("it has no column %q", name)
			return nil, t.Close()
		}
	}
	return t, nil
}

// Next reports whether there is another row.
func (t *Table) Next() bool {
	if t.err != nil {
		return false
	}
	t.limit.N = t.maxRow
	row, err := t.reader.Read()
	var parse *csv.ParseError
	switch {
	case t.limit.N == 0:
		t.line++
		t.Failf("the row is longer than the limit of %d bytes", t.maxRow)
	case errors.As(err, &parse):
		t.line = t.linesAbove + parse.Line
		t.Failf("%w", parse.Err)
	case err == nil:
		t.Row = row
		t.line, _ = t.reader.FieldPos(0)
		t.line += t.linesAbove
		return true
	case !errors.Is(err, io.EOF):
		t.Failf("%w", err)
	}
	return false
}

// Failf notes a fault in the current row, unless there has been one.
func (t *Table) Failf(format string, args ...any) {
	if t.err == nil {
		t.err = fmt.Errorf("%s:%d: %w", t.path, t.line, fmt.Errorf(format, args...))
	}
}

// Close returns the first fault.
func (t *Table) Close() error {
	_ = t.file.Close() // it was only read
	return t.err
}

// Cell is the current row's text in a column that OpenTable was given.
func (t *Table) Cell(column string) string { return t.Row[slices.Index(t.Header, column)] }

// Count is Cell for a whole number.
func (t *Table) Count(column string) uint64 {
	n, err := strconv.ParseUint(t.Cell(column), 10, 64)
	if err != nil {
		t.Failf("%s is %.40q, which is not a whole number", column, t.Cell(column))
	}
	return n
}

// time reads seconds without rounding.
func (t *Table) time(column string) time.Duration {
	cell := t.Cell(column)
	d, err := time.ParseDuration(cell + "s")
	if err != nil || strings.Trim(cell, "0123456789.") != "" {
		t.Failf("%s is %.40q, which is not a time in seconds", column, cell)
	}
	return d
}
