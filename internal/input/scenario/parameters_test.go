package scenario

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/extension"
)

type gentleParameters struct {
	Target  time.Duration `default:"5ms"`
	Ceiling time.Duration `default:"1s"`
	Burst   uint32        `default:"3kB" unit:"bytes"`
	Gain    float64       `default:"0.25" min:"0" max:"3"`
	Mode    string        `choices:"soft,hard"`
	Label   string
	Eager   bool
}

func (p gentleParameters) Validate() error {
	if p.Target > p.Ceiling {
		return errors.New("target must not be above ceiling")
	}
	return nil
}

var gentle = extension.Register(extension.Spec{Kind: extension.Congestion, Name: "gentle", Parameters: reflect.TypeFor[gentleParameters]()})

func TestParametersMoveTheFingerprint(t *testing.T) {
	s := mustLoad(t, "baseline", "parameters.gentle={target: 2ms, burst: 1KiB, gain: 50%, mode: HARD, label: 'a: b', eager: yes}")
	want := gentleParameters{2 * time.Millisecond, time.Second, 1024, 0.5, "hard", "a: b", true}
	equal(t, "the parameters", gentle.ParametersIn(s.Network.Parameters), any(want))
	if s.Fingerprint() == mustLoad(t, "baseline").Fingerprint() {
		t.Error("they left the fingerprint as it was")
	}
	if !strings.Contains(strings.Join(s.Notes, "\n"), `does not use the congestion control "gentle"`) {
		t.Errorf("no note says that they are unused: %q", s.Notes)
	}
	again, err := LoadText("resolved", string(s.Resolved()), nil)
	if err != nil || again.Fingerprint() != s.Fingerprint() {
		t.Errorf("the resolved scenario is another: %v", err)
	}
}

func TestBadParametersNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"gentle: {targt: 2ms}":  `"target"`,
		"gentle: {gain: 4}":     "from 0 to 3",
		"gentle: {burst: 5GB}":  "out of range",
		"gentle: {target: 2s}":  "target must not be above ceiling",
		"gentel: {target: 2ms}": `"gentle"`,
	} {
		_, err := LoadText("s.yaml", "model: phold\nduration: 1s\nparameters:\n  "+text, nil)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "s.yaml:4") {
			t.Errorf("%s: got %v, want %q on line 4", text, err, want)
		}
	}
}
