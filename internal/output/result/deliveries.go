package result

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/csv"
	"encoding/hex"
	"encoding/json"
	"hash"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/fedsim-rti/fedsim/internal/text"
)

// MessagesFile has the deliveries among the outside federates, if the scenario records them.
const MessagesFile = "messages.csv"

// messagesHeader is how every messages.csv of a result starts; later columns may be added.
const messagesHeader = "time_s,from,to,topic,value,unit,payload"

// MessageColumns are the columns of MessagesFile, in order.
var MessageColumns = append(strings.Split(messagesHeader, ","),
	"type", "send", "round", "order", "via", "owner", "action", "object", "attributes")

// ReceiveOrder is what the column "order" has for a message that is not timestamped.
const ReceiveOrder = "receive"

// Delivery is a row of MessagesFile: one message, as one receiver got it.
type Delivery struct {
	Time            time.Duration
	From, To, Topic string
	// Value is a typed value as text, and Type names its type. Without one, Type is empty.
	Value, Unit, Type string
	Payload           []byte
	// Send counts the sender's messages for this time, from 1. The rows of one publication share it.
	// It is 0 for what the network or the RTI has passed on or made.
	Send uint64
	// Round is the round of an iteration at which the message was sent, or 0.
	Round        uint32
	ReceiveOrder bool
	// Via is the gateway through which a message arrived that crossed the simulated network.
	Via string
	// Owner is the federate that sent the message, if From is one of its aliases.
	Owner string
	// Action is "register", "update" or "remove" for a message about an object.
	Action, Object string
	Attributes     map[string][]byte
}

// Cells returns the row as the file has it, in the order of MessageColumns.
func (d *Delivery) Cells() []string {
	value, send, round, order, attributes := d.Value, "", "", "", ""
	if d.Type == "text" {
		value = EscapeCell(value)
	}
	if d.Send > 0 {
		send = whole(d.Send)
	}
	if d.Round > 0 {
		round = whole(d.Round)
	}
	if d.ReceiveOrder {
		order = ReceiveOrder
	}
	if len(d.Attributes) > 0 {
		encoded, _ := json.Marshal(d.Attributes) // a map of bytes always can be
		attributes = strings.ReplaceAll(string(encoded), ";", `\u003b`)
	}
	return []string{
		text.Exact(d.Time), EscapeCell(d.From), EscapeCell(d.To), EscapeCell(d.Topic), value, EscapeCell(d.Unit),
		base64.StdEncoding.EncodeToString(d.Payload), d.Type, send, round, order,
		EscapeCell(d.Via), EscapeCell(d.Owner), d.Action, EscapeCell(d.Object), attributes,
	}
}

// EscapeCell is text.Cell for text that must be read back exactly. What a spreadsheet would run, a
// terminal act on or a reader trim gets a leading apostrophe, and backslash escapes after it.
func EscapeCell(s string) string {
	if text.Cell(s) == s && strings.TrimSpace(s) == s && !strings.HasPrefix(s, "'") && !strings.ContainsRune(s, '\ufeff') {
		return s
	}
	quoted := strconv.Quote(s)
	quoted = strings.ReplaceAll(quoted[1:len(quoted)-1], ";", `\x3b`)
	if rest, found := strings.CutSuffix(quoted, " "); found {
		quoted = rest + `\x20`
	}
	return "'" + quoted
}

// UnescapeCell undoes EscapeCell. It leaves alone a cell that EscapeCell can't have made.
func UnescapeCell(cell string) string {
	if rest, found := strings.CutPrefix(cell, "'"); found {
		if s, err := strconv.Unquote(`"` + rest + `"`); err == nil && utf8.ValidString(s) && EscapeCell(s) != s {
			return s
		}
	}
	return cell
}

// Recording is what the summary says of MessagesFile.
type Recording struct {
	Rows uint64 `json:"rows"`
	// Digest is the start of the SHA-256 of the timestamped rows, which are the same in every run.
	Digest string `json:"digest"`
}

// MessageWriter writes MessagesFile, one row at a time.
type MessageWriter struct {
	out    io.Writer
	table  *csv.Writer
	digest hash.Hash
	rows   uint64
	// untimed is set from the first receive-order row on.
	untimed bool
}

// NewMessageWriter writes the header.
func NewMessageWriter(out io.Writer) (*MessageWriter, error) {
	w := &MessageWriter{out: out, digest: sha256.New()}
	w.table = csv.NewWriter(io.MultiWriter(out, w.digest))
	_, err := io.WriteString(out, strings.Join(MessageColumns, ",")+"\n")
	return w, err
}

// Write adds a row. Those in receive order must come after all others.
func (w *MessageWriter) Write(d *Delivery) error {
	if d.ReceiveOrder && !w.untimed {
		if w.table.Flush(); w.table.Error() != nil {
			return w.table.Error()
		}
		w.table, w.untimed = csv.NewWriter(w.out), true
	}
	w.rows++
	return w.table.Write(d.Cells())
}

// Finish writes what is left, and sums the file up.
func (w *MessageWriter) Finish() (*Recording, error) {
	w.table.Flush()
	return &Recording{Rows: w.rows, Digest: hex.EncodeToString(w.digest.Sum(nil)[:8])}, w.table.Error()
}
