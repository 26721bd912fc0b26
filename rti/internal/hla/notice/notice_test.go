package notice

import (
	"bytes"
	"reflect"
	"testing"
)

var sample = &Notice{
	Kind: Update, Object: "tank", Registrar: "army", Serial: 7, Values: []Value{{"fuel", []byte{1, 2}}, {"crew", []byte{3}}},
	Tag: []byte("t"), BestEffort: true, Stamped: true, Ordered: true, Time: 1 << 60, Parting: true,
}

func TestRoundTrip(t *testing.T) {
	if got, err := Decode(sample.Encode()); err != nil || !reflect.DeepEqual(got, sample) {
		t.Errorf("got %+v, %v", got, err)
	}
}

// Any federate may publish any bytes on a class's topic.
func FuzzDecode(f *testing.F) {
	f.Add(sample.Encode())
	f.Add([]byte("hello"))
	f.Fuzz(func(t *testing.T, payload []byte) {
		n, err := Decode(payload)
		if err != nil {
			return
		}
		if again, err := Decode(n.Encode()); err != nil || !bytes.Equal(again.Encode(), n.Encode()) {
			t.Errorf("%+v comes back as %+v, %v", n, again, err)
		}
	})
}
