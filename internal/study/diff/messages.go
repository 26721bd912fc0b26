package diff

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/stored"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// A cell is cut to maxCell characters. Of two that differ late, leadIn bytes before that are kept.
const (
	maxCell = 60
	leadIn  = 20
)

// Messages compares messages.csv, up to the first row that differs.
type Messages struct {
	Rows [2]uint64 `json:"rows"`
	// Agreeing counts the timestamped rows before First, or all of them.
	Agreeing uint64           `json:"agreeing"`
	First    *FirstDifference `json:"first,omitempty"`
	// ReceiveOrder is absent if there are no such rows, or the comparison stopped before them.
	ReceiveOrder *Unordered `json:"receive_order,omitempty"`
}

// FirstDifference is where two recordings part.
type FirstDifference struct {
	// Rows has nil for a recording that has no more timestamped rows.
	Rows [2]*Message `json:"rows"`
	// OnlyIn is the folder whose row the other lacks. If it is empty, both are one message, and Columns differ.
	OnlyIn  string   `json:"only_in,omitempty"`
	Columns []Change `json:"columns,omitempty"`

	side int // of OnlyIn
}

// Message is a row of a recording.
type Message struct {
	Line    int     `json:"line"`
	Time    float64 `json:"time_seconds"`
	From    string  `json:"from"`
	To      string  `json:"to"`
	Topic   string  `json:"topic"`
	Value   string  `json:"value,omitempty"`
	Unit    string  `json:"unit,omitempty"`
	Payload string  `json:"payload,omitempty"`

	time string
}

// Unordered compares the receive-order rows as sets.
type Unordered struct {
	Rows  [2]uint64 `json:"rows"`
	Agree bool      `json:"agree"`
}

func (m *Messages) agree() bool {
	return m == nil || m.First == nil && (m.ReceiveOrder == nil || m.ReceiveOrder.Agree)
}

// recording yields the timestamped rows of a file, and sums up the others as it passes them.
type recording struct {
	*stored.Messages
	untimed uint64
	sum     uint64 // of their hashes, so that their order does not count
}

func (r *recording) nextTimed() bool {
	for r.Next() {
		if !r.ReceiveOrder {
			return true
		}
		content := r.Delivery
		content.Time, content.Send, content.Round = 0, 0, 0
		hash := sha256.Sum256(fmt.Appendf(nil, "%q", content.Cells()))
		r.untimed++
		r.sum += binary.BigEndian.Uint64(hash[:])
	}
	return false
}

func (c *Comparison) compareMessages(first, second *stored.Run) (err error) {
	if first.Recording == nil || second.Recording == nil {
		return nil
	}
	var a, b recording
	if a.Messages, err = first.OpenMessages(); err != nil {
		return err
	}
	if b.Messages, err = second.OpenMessages(); err != nil {
		return cmp.Or(err, a.Close())
	}
	m := &Messages{Rows: [2]uint64{first.Recording.Rows, second.Recording.Rows}}
	sameColumns := slices.Equal(a.Header, b.Header)
	for c.Messages = m; m.First == nil; {
		switch inA, inB := a.nextTimed(), b.nextTimed(); {
		case !inA && !inB:
			if a.untimed+b.untimed > 0 {
				m.ReceiveOrder = &Unordered{[2]uint64{a.untimed, b.untimed}, a.untimed == b.untimed && a.sum == b.sum}
			}
			return cmp.Or(a.Close(), b.Close())
		case !inB:
			m.First = &FirstDifference{Rows: [2]*Message{a.message(), nil}, OnlyIn: first.Dir}
		case !inA:
			m.First = &FirstDifference{Rows: [2]*Message{nil, b.message()}, OnlyIn: second.Dir, side: 1}
		case sameColumns && slices.Equal(a.Row, b.Row) || slices.Equal(a.Cells(), b.Cells()):
			m.Agreeing++
		default:
			m.First = c.contrast(&a, &b)
		}
	}
	return cmp.Or(a.Close(), b.Close())
}

// contrast takes two rows that differ. Both files are sorted, so the earlier message can't come later in the other.
func (c *Comparison) contrast(a, b *recording) *FirstDifference {
	d := &FirstDifference{Rows: [2]*Message{a.message(), b.message()}}
	bySend := cmp.Compare(a.Send-1, b.Send-1) // those with none come last
	if order := cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.From, b.From), bySend, cmp.Compare(a.To, b.To)); order != 0 {
		d.side = max(order, 0)
		d.OnlyIn = c.Folders[d.side]
		return d
	}
	ours, theirs := a.Cells(), b.Cells()
	for i, name := range result.MessageColumns {
		if ours[i] != theirs[i] {
			d.Columns = append(d.Columns, Change{name, excerpts(ours[i], theirs[i])})
		}
	}
	return d
}

func (r *recording) message() *Message {
	payload := r.Cells()[slices.Index(result.MessageColumns, "payload")]
	return &Message{
		Line: r.Line(), Time: r.Time.Seconds(), From: r.From, To: r.To, Topic: r.Topic,
		Value: text.Clip(r.Value, maxCell), Unit: r.Unit, Payload: text.Clip(payload, maxCell), time: r.Time.String(),
	}
}

// excerpts shortens two cells, and keeps the place at which they first differ.
func excerpts(a, b string) [2]string {
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	if start := same - leadIn; start > leadIn {
		for !utf8.RuneStart(a[start]) {
			start++
		}
		a, b = "…"+a[start:], "…"+b[start:]
	}
	return [2]string{text.Clip(a, maxCell), text.Clip(b, maxCell)}
}

func (m *Messages) lines(folders [2]string) []string {
	d := m.First
	if d == nil {
		lines := tally(0, int(m.Agreeing), "")
		if u := m.ReceiveOrder; u != nil && u.Agree {
			lines = append(lines, fmt.Sprintf("the %s in receive order are the same set", text.Count(u.Rows[0])))
		} else if u != nil {
			lines = append(lines, fmt.Sprintf("the %s and %s in receive order are different sets", text.Count(u.Rows[0]), text.Count(u.Rows[1])))
		}
		return lines
	}
	row, other := d.Rows[d.side], d.Rows[1-d.side]
	if d.OnlyIn == "" {
		return append([]string{fmt.Sprintf("the first that differs is on line %d,", row.Line), row.place() + ":"}, describe(d.Columns)...)
	}
	lines := []string{fmt.Sprintf("the first that differs is only in %s, on line %d,", d.OnlyIn, row.Line), row.describe()}
	if other == nil {
		return append(lines, folders[1-d.side]+" has no more timestamped messages")
	}
	return append(lines, "the next in "+folders[1-d.side]+" is", other.describe())
}

func (m *Message) place() string {
	place := fmt.Sprintf("at %s, from %s to %s", m.time, m.From, m.To)
	if m.Topic != "" {
		place += ", on " + m.Topic
	}
	return place
}

func (m *Message) describe() string {
	if m.Value == "" && m.Payload != "" {
		return m.place() + ": payload " + m.Payload
	}
	return strings.TrimSuffix(strings.TrimSpace(m.place()+": "+m.Value+" "+m.Unit), ":")
}
