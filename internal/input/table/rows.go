package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/textfile"
)

var errLongRow = fmt.Errorf("the row is longer than %d bytes: check its quotation marks", MaxRowBytes)

// rowReader is a CSV reader that gives up on a row once it is too long, and so before it fills memory.
type rowReader struct {
	*csv.Reader
	source *window
}

// window is a text of which only the part before end may be read yet.
type window struct {
	text    string
	at, end int
}

func (w *window) Read(p []byte) (int, error) {
	switch {
	case w.at == len(w.text):
		return 0, io.EOF
	case w.at >= w.end:
		return 0, errLongRow
	}
	n := copy(p, w.text[w.at:min(w.end, len(w.text))])
	w.at += n
	return n, nil
}

func newReader(text string, separator rune) rowReader {
	source := &window{text: text}
	reader := csv.NewReader(source)
	reader.Comma = separator
	reader.FieldsPerRecord = -1
	reader.TrimLeadingSpace = separator != '\t' // it would swallow empty cells
	reader.ReuseRecord = true
	return rowReader{reader, source}
}

func (r rowReader) Read() ([]string, error) {
	rest := strings.TrimLeft(r.source.text[r.InputOffset():], "\n")
	r.source.end = len(r.source.text) - len(rest) + 2*MaxRowBytes // spaces round a row are free
	return r.Reader.Read()
}

// eachRow passes over the whole table, for what one row can't tell, until visit returns false.
func (t *Table) eachRow(visit func(cells []string) bool) {
	t.eachRowUpTo(func(cells []string, _ int64) bool { return visit(cells) })
}

// eachRowUpTo also gives the offset at which each row ends.
func (t *Table) eachRowUpTo(visit func(cells []string, end int64) bool) {
	for reader := newReader(t.body, t.header.separator); ; {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) || errors.Is(err, errLongRow) || !visit(tidy(cells), reader.InputOffset()) {
			return
		}
	}
}

// CheckRows refuses a text with too many rows before any is read. Each row is one of what, such as
// "flows", and takes about bytesEach of memory. Errors call the text name.
func CheckRows(name, text, what string, most int, bytesEach int64) error {
	lines := strings.Count(text, "\n")
	if lines <= most && textfile.Fits(int64(lines)*bytesEach) == nil {
		return nil
	}
	rows, number := 0, 0
	for line := range strings.Lines(text) {
		number++
		if line[0] == '#' || strings.TrimLeft(line, " \t,;|\n") == "" {
			continue
		}
		if rows++; rows > most+maxPreamble {
			return fmt.Errorf("%s:%d: there are more %s than the limit of %d: check that it is the right file", name, number, what, most)
		}
	}
	if err := textfile.Fits(int64(rows) * bytesEach); err != nil {
		return fmt.Errorf("%s:%d: %d %s %w", name, number, rows, what, err)
	}
	return nil
}
