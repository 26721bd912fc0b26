package stored

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/output/result"
)

func readMessages(t *testing.T, content string) (rows []result.Delivery, err error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), result.MessagesFile)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	m, err := OpenMessages(path)
	if err != nil {
		return nil, err
	}
	for m.Next() {
		rows = append(rows, m.Delivery)
	}
	return rows, m.Close()
}

func writeMessages(t *testing.T, rows []result.Delivery) (string, *result.Recording) {
	t.Helper()
	var out bytes.Buffer
	w, err := result.NewMessageWriter(&out)
	for i := 0; i < len(rows) && err == nil; i++ {
		err = w.Write(&rows[i])
	}
	if err != nil {
		t.Fatal(err)
	}
	recording, err := w.Finish()
	if err != nil {
		t.Fatal(err)
	}
	return out.String(), recording
}

func TestMessagesAreReadBackExactly(t *testing.T) {
	rows := []result.Delivery{
		{Time: 1, From: "a", To: "b", Payload: []byte{0xfb, 0, 1}, Send: 1},
		{Time: 200*24*time.Hour + 1, From: "=a", To: "b;+c", Topic: "t,\"", Value: "-1.5", Unit: "kW", Type: "number", Send: 2, Round: 3, Via: "gateway:x"},
		{From: "a", Owner: "o", Topic: "t", Action: "update", Object: " car ", Attributes: map[string][]byte{"x;=": {1}, "y": {}}},
	}
	for _, value := range []string{"", "=1+1", "'", "'quoted'", `\n`, "a\r\nb", " a ", "\x1b[0m", "é\u202e", "\ufeff"} {
		rows = append(rows, result.Delivery{From: "a", Value: value, Type: "text"})
	}
	_, timed := writeMessages(t, rows)
	rows = append(rows, result.Delivery{From: "a", To: "b", ReceiveOrder: true})
	content, all := writeMessages(t, rows)
	if got, err := readMessages(t, content); err != nil || !reflect.DeepEqual(got, rows) {
		t.Errorf("%s\nwas read as %+v, %v", content, got, err)
	}
	if all.Digest != timed.Digest || all.Rows != timed.Rows+1 {
		t.Errorf("a receive-order row turned %+v into %+v", timed, all)
	}
	if strings.Count(content, "\n") != len(rows)+1 || strings.ContainsAny(content, "\x1b\u202e") || strings.Contains(content, ",=") || strings.Contains(content, ";") {
		t.Errorf("users' text is not made safe in\n%s", content)
	}
}
