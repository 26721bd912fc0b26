package replay

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate"
)

// sendsIn lists what the federate "a" would send of a file.
func sendsIn(t *testing.T, content string) (string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := Read(path, "a")
	if err != nil {
		return "", err
	}
	var list []string
	for i, count := range []int{s.timed, s.loose} {
		all, err := openSends(path, count, s.sent(i == 1))
		for ; err == nil && all.next != nil; err = all.pop() {
			m := all.next.message
			list = append(list, fmt.Sprintf("%v %s%s %v", all.next.time, m.GetTo(), m.GetTopic(), federate.ValueOf(m.GetValue())))
		}
		if all.close(); err != nil {
			t.Fatalf("a file that was read through then gave %v", err)
		}
	}
	return strings.Join(list, "; "), nil
}

var goodFiles = map[string]string{
	"time_s,from,topic,value,unit\n0,a,x,1.5,kW\n1e-3,b,x,2\n0.25,a,x,3\n":                               "0s x 1.5 kW; 250ms x 3",
	"\ufeffMy sensor\r\n\r\nFrom; Time_s;topic;value;type\r\na;0,001;x;1,500;\r\n;;;;\r\na;2;x;3;number": "1ms x 1.5; 2s x 3.0",
	"time_s\tfrom\tto\tvalue\ttype\n1\ta\tb\t1,5\ttext\n1\ta\tb\tTRUE\n":                                 `1s b "1,5"; 1s b true`,
	// One publication with two receivers, and then the same again.
	"time_s,from,to,topic,value\n1,a,b,x,1\n1,a,c,x,1\n1,a,b,x,1\n1,a,c,x,2\n":                 "1s x 1; 1s x 1; 1s x 2",
	"time_s,from,to,topic,value,send\n1,a,b,x,1,1\n1,a,c,x,1,2\n":                              "1s x 1; 1s x 1",
	"time_s,from,to,topic,value,via\n1,a,gateway:p,x,1\n2,a,b,x,1,gateway:q\n":                 "1s x 1",
	"time_s,from,to,value,order\n2,a,b,1\n9223372036.854775807,a,b,2,receive\n0,a,b,3,receive": "2s b 1; 0s b 2; 0s b 3",
}

func TestFilesThatPeopleWrite(t *testing.T) {
	for content, want := range goodFiles {
		if got, err := sendsIn(t, content); got != want || err != nil {
			t.Errorf("%q sends %s (%v), want %s", content, got, err, want)
		}
	}
}

func TestAFaultIsGivenWithItsLine(t *testing.T) {
	const header = "time_s,from,to,topic,value,type,send,payload\n"
	for content, want := range map[string]string{
		"":                                      "m.csv:1: it has no header",
		"PK\x03\x04":                            "m.csv:1: the file is a spreadsheet",
		"time_s,from,topic,vaule\n":             `m.csv:1: it has the unknown column "vaule": did you mean "value"?`,
		"time_s,from,topic,power\n1,a,x,3\n":    `m.csv:1: it has neither a column value nor a column payload`,
		header + "1,aa,b\n":                     `m.csv has no message from "a": a replay has the name of the federate that was recorded, so did you mean "aa"?`,
		header + "2,a,b\n\n1,a,b\n":             "m.csv:4: the row is for 1s, and line 2 for 2s",
		header + "-1,a,b\n":                     "m.csv:2: time_s:",
		header + "1,A.,b\n2,a,b\n":              `m.csv:2: the row is from "A.", and would be left out`,
		header + "1,a\n":                        "m.csv:2: the row has nothing under to or topic",
		header + "1,a,b,,on\n":                  `m.csv:2: "on" is not a number`,
		header + "1,a,b,,\"1,500\"\n":           `m.csv:2: value is "1,500", which is ambiguous`,
		header + "1,a,b,,1.5,integer\n":         `m.csv:2: "1.5" is not of the type integer`,
		header + "1,a,,x,,number\n":             "m.csv:2: the row has a type or a unit, but nothing under value",
		header + "1,a,b,,,,,#NAME?\n":           "m.csv:2: payload is",
		header + "1,a,b,,1,,,AA==\n":            "m.csv:2: the row has both",
		header + "1,a,b,x,1,,1\n1,a,c,x,2,,1\n": "m.csv:3: the row differs from line 2",
		header + "1,a,b,x,1,,2\n1,a,c,x,1,,1\n": "m.csv:3: the row has send 1, and line 2 has send 2",
		header + "1,a,b\xe9\n":                  "m.csv:2: to is",
		header + "1,a,\"b\n":                    "m.csv:2: extraneous or missing",
	} {
		if _, err := sendsIn(t, content); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gave %v, want %s", content, err, want)
		}
	}
}

func FuzzReplayFile(f *testing.F) {
	for content := range goodFiles {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if sent, err := sendsIn(t, content); err == nil && sent == "" || err != nil && !strings.Contains(err.Error(), "m.csv") {
			t.Errorf("it sends %q, with the error %v", sent, err)
		}
	})
}

func TestAReplayThatGetsMuchTakesItInPieces(t *testing.T) {
	var content strings.Builder
	content.WriteString("time_s,from,to,value\n0,a,b,1\n")
	for i := range 5 * batchBytes / rowBytes / 2 {
		fmt.Fprintf(&content, "%d,b,a,\n", i)
	}
	path := filepath.Join(t.TempDir(), "m.csv")
	if err := os.WriteFile(path, []byte(content.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := Read(path, "a")
	if err != nil {
		t.Fatal(err)
	}
	if got := s.changes(); len(got) != 2 || got[0].time.Seconds() != batchBytes/rowBytes-1 || got[1].time >= s.lastTaken {
		t.Errorf("it stops at %+v on its way to %v", got, s.lastTaken)
	}
}
