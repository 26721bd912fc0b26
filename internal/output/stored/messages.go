package stored

import (
	"bufio"
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/fedsim-rti/fedsim/internal/input/spelling"
	"github.com/fedsim-rti/fedsim/internal/input/textfile"
	"github.com/fedsim-rti/fedsim/internal/input/units"
	"github.com/fedsim-rti/fedsim/internal/output/result"
)

const (
	// maxMessageRow holds the largest message, even as text that is all escapes.
	maxMessageRow = 160 << 20
	// The header must be within so many bytes of the start.
	maxPreamble = 64 << 10
)

// Messages reads a messages.csv, as a run wrote it, a spreadsheet saved it or a user typed it.
type Messages struct {
	*Table
	// Delivery is the current row. Its Send is 0, and its Type empty, if the file does not say.
	result.Delivery
	// Read counts the rows so far.
	Read uint64

	places   map[string]int
	expected *result.Recording
}

// OpenMessages is for a run that has a Recording.
func (r *Run) OpenMessages() (*Messages, error) {
	m, err := OpenMessages(r.path(result.MessagesFile))
	if err == nil {
		m.expected = r.Recording
	}
	return m, err
}

// MessagesPath returns the file that a path stands for: itself, or the one in a result folder.
func MessagesPath(path string) string {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return filepath.Join(path, result.MessagesFile)
	}
	return path
}

// OpenMessages opens a file that has at least the columns time_s and from.
func OpenMessages(path string) (*Messages, error) {
	file, err := open(path)
	if err != nil {
		return nil, err
	}
	m := &Messages{Table: &Table{path: path, file: file, maxRow: maxMessageRow, line: 1}, places: map[string]int{}}
	if decoded, err := textfile.Stream(file); err != nil {
		m.Failf("%w", err)
	} else {
		m.findHeader(bufio.NewReaderSize(decoded, maxPreamble))
	}
	if m.err != nil {
		return nil, m.Close()
	}
	return m, nil
}

// findHeader passes over any title, and learns the separator.
func (m *Messages) findHeader(in *bufio.Reader) {
	head, _ := in.Peek(maxPreamble) // an error comes again at the next read
	above := 0
	for line := range strings.Lines(string(head)) {
		above += len(line)
		m.linesAbove++
		for _, separator := range ",;\t|" {
			m.Header, _ = newLenientReader(strings.NewReader(strings.TrimPrefix(line, "\ufeff")), separator).Read()
			for i, heading := range m.Header {
				m.Header[i] = strings.ToLower(strings.TrimSpace(heading))
			}
			if slices.Contains(m.Header, "time_s") && slices.Contains(m.Header, "from") {
				_, _ = in.Discard(above) // it has been peeked at
				m.limit.R, m.line = in, m.linesAbove
				m.reader = newLenientReader(&m.limit, separator)
				m.bind()
				return
			}
		}
	}
	m.Failf("it has no header with the columns time_s and from: start it with a line such as time_s,from,topic,value")
}

func newLenientReader(in io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(in)
	reader.Comma, reader.FieldsPerRecord, reader.ReuseRecord = separator, -1, true
	reader.TrimLeadingSpace = separator != '\t' // it would swallow empty cells
	return reader
}

func (m *Messages) bind() {
	for place, heading := range m.Header {
		_, twice := m.places[heading]
		meant, near := spelling.Nearest(heading, result.MessageColumns)
		switch {
		case twice:
			m.Failf("it has the column %q twice: remove one", heading)
		case meant == heading && near:
			m.places[heading] = place
		case near && len(heading) > 2 && !slices.Contains(m.Header, meant):
			m.Failf("it has the unknown column %q: did you mean %q?", heading, meant)
		}
	}
	if !slices.Contains(m.Header, "value") && !slices.Contains(m.Header, "payload") {
		m.Failf("it has neither a column value nor a column payload: give that heading to what is sent")
	}
}

// Line is where the current row starts.
func (m *Messages) Line() int { return m.line }

// Next reports whether there is another row.
func (m *Messages) Next() bool {
	for m.Table.Next() {
		for i, cell := range m.Row {
			m.Row[i] = strings.TrimSpace(cell)
		}
		for len(m.Row) > 0 && strings.Trim(m.Row[len(m.Row)-1], "\x1a") == "" { // with the end-of-file mark of DOS
			m.Row = m.Row[:len(m.Row)-1]
		}
		if len(m.Row) == 0 || strings.HasPrefix(m.Row[0], "# ") || strings.EqualFold(strings.TrimPrefix(m.cell("time_s"), "\ufeff"), "time_s") {
			continue
		}
		m.Read++
		m.parse()
		return m.err == nil
	}
	if m.expected != nil && m.Read != m.expected.Rows {
		m.Failf("it has %d rows, and %s counts %d: it is cut short, or of another run", m.Read, result.SummaryFile, m.expected.Rows)
	}
	return false
}

func (m *Messages) cell(column string) string {
	if place, ok := m.places[column]; ok && place < len(m.Row) {
		return m.Row[place]
	}
	return ""
}

func (m *Messages) text(column string) string {
	cell := m.cell(column)
	if !utf8.ValidString(cell) {
		m.Failf("%s is %.40q, which is not UTF-8: %w", column, cell, textfile.ErrCodePage)
	}
	return result.UnescapeCell(cell)
}

func (m *Messages) parse() {
	if len(m.Row) > len(m.Header) {
		m.Failf("the row has %d cells, but the header has %d: quote any cell that has %q in it", len(m.Row), len(m.Header), m.reader.Comma)
	}
	m.Delivery = result.Delivery{
		Time: m.seconds(), From: m.text("from"), To: m.text("to"), Topic: m.text("topic"),
		Value: m.text("value"), Unit: m.text("unit"), Type: m.word("type", result.ValueTypes[1:]...),
		Send: m.count("send", math.MaxUint64), Round: uint32(m.count("round", math.MaxUint32)),
		ReceiveOrder: m.word("order", result.ReceiveOrder) != "", Via: m.text("via"), Owner: m.text("owner"),
		Action: m.word("action", result.Actions[1:]...), Object: m.text("object"),
	}
	if m.Type != "text" {
		m.Value = m.withPoint("value", m.Value)
	}
	if m.From == "" {
		m.Failf("the row has nothing under from: name the sender")
	}
	var err error
	if cell := m.cell("payload"); cell != "" {
		if m.Payload, err = base64.StdEncoding.DecodeString(strings.TrimPrefix(cell, "'")); err != nil {
			m.Failf("payload is %.40q, which is not base64: text and numbers belong under value", cell)
		}
	}
	if cell := m.cell("attributes"); cell != "" && json.Unmarshal([]byte(cell), &m.Attributes) != nil {
		m.Failf("attributes is %.40q, which is not a JSON object with values in base64", cell)
	}
}

var (
	decimalComma   = regexp.MustCompile(`^[-+]?\d*,\d+([eE][-+]?\d+)?$`)
	maybeThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
)

// withPoint puts a point in place of a decimal comma. Spreadsheets that have one separate cells by semicolons.
func (m *Messages) withPoint(column, cell string) string {
	if !strings.Contains(cell, ",") || !decimalComma.MatchString(cell) {
		return cell
	}
	if m.reader.Comma != ';' && maybeThousands.MatchString(cell) {
		m.Failf("%s is %q, which is ambiguous: write a decimal point, and no mark between thousands", column, cell)
	}
	return strings.Replace(cell, ",", ".", 1)
}

var anyTime = units.Times(0, math.MaxInt64)

func (m *Messages) seconds() time.Duration {
	cell := m.withPoint("time_s", m.cell("time_s"))
	ns, err := anyTime.ParseMeasured(cell, "s")
	if cell == "" {
		err = errors.New("it is empty")
	}
	if err != nil {
		m.Failf("time_s: %w", err)
	}
	return time.Duration(ns)
}

func (m *Messages) count(column string, most uint64) uint64 {
	cell := strings.TrimSuffix(m.cell(column), ".0") // as pandas saves a column with gaps
	if cell == "" {
		return 0
	}
	n, err := strconv.ParseUint(cell, 10, 64)
	if err != nil || n > most {
		m.Failf("%s is %.40q, which is not a whole number up to %d", column, cell, most)
	}
	return n
}

func (m *Messages) word(column string, words ...string) string {
	cell := strings.ToLower(m.cell(column))
	if cell != "" && !slices.Contains(words, cell) {
		m.Failf("%s is %.40q: leave it empty, or %s", column, cell, spelling.Advice(cell, words))
	}
	return cell
}
