package extension

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"
)

type tuned struct {
	TargetRTT time.Duration `default:"5ms" min:"1us"`
	MaxBurst  uint32        `default:"64kB" unit:"bytes"`
	RTTsLeft  int8          `default:"3"`
	ECNShare  float64       `default:"25%" max:"1"`
	Mode      string        `choices:"gentle, strict"`
	Eager     bool          `default:"true"`
}

type crossed struct{ Low, High int }

func (c *crossed) Validate() error { return errors.New("low must be below high") }

type fragile struct{ slots [2]int }

func (f *fragile) Put(i int) { f.slots[i]++ }

var mine = Register(Spec{Kind: Congestion, Name: "mine", Parameters: reflect.TypeFor[tuned](), State: []reflect.Type{reflect.TypeFor[fragile]()}})

func TestTagsGiveKeysAndDefaults(t *testing.T) {
	var keys []string
	for _, p := range mine.Keys {
		keys = append(keys, p.Key+"="+p.Default)
	}
	if got, want := strings.Join(keys, " "), "target_rtt=5ms max_burst=64kB rtts_left=3 ecn_share=0.25 mode=gentle eager=true"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if want := (tuned{5 * time.Millisecond, 64000, 3, 0.25, "gentle", true}); mine.ParametersIn(nil) != want || mine.Keys[2].Range.Max != 127 {
		t.Errorf("got %v up to %d, want %v up to 127", mine.Defaults(), mine.Keys[2].Range.Max, want)
	}
	if mine.Layout != "{slots [2]int}" || Find(Congestion, "mine") != mine || Find(Model, "mine") != nil {
		t.Errorf("it has the layout %q, or is found under the wrong kind", mine.Layout)
	}
}

func TestUnfitCodeIsRefused(t *testing.T) {
	parameters := func(v any) Spec { return Spec{Name: "x", Parameters: reflect.TypeOf(v)} }
	state := func(v any) Spec { return Spec{Name: "x", State: []reflect.Type{reflect.TypeOf(v)}} }
	for want, spec := range map[string]Spec{
		`the congestion control "mine" has that name`: {Kind: Model, Name: "mine"},
		"a built-in one has that name":                {Name: "cubic", Reserved: []string{"cubic"}},
		"lower-case":                                  {Name: "My CC"},
		"function is nil":                             {Name: "x", Blamed: []any{(func())(nil)}},
		".a[0].seen is a map[int]bool": state(struct {
			a [2]struct{ seen map[int]bool }
		}{}),
		"is a *extension.fragile":     state(&fragile{}),
		".at.loc is a *time.Location": state(struct{ at time.Time }{}),
		"the limit is 1048576":        state([1 << 21]byte{}),
		"make them a struct":          parameters(7),
		"pointer receivers":           {Name: "x", State: []reflect.Type{reflect.TypeFor[time.Month]()}, Methods: reflect.TypeFor[fmt.Stringer]()},
		"with a capital":              parameters(struct{ low int }{}),
		"it is a []int":               parameters(struct{ L []int }{}),
		"low must be below high":      parameters(crossed{}),
		"has no unit": parameters(struct {
			T time.Duration `default:"5"`
		}{}),
		`its default: "0" is out of range`: parameters(struct {
			N int `min:"1"`
		}{}),
		`the tag "standard" is unknown`: parameters(struct {
			N int `standard:"1"`
		}{}),
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %s, want %q", got, want)
				}
			}()
			Register(spec)
		}()
	}
}

func TestOnlyAPanicInRegisteredCodeBecomesAnError(t *testing.T) {
	slot := 2
	err := Guard("at noon", func() error { new(fragile).Put(slot); return nil })
	for _, want := range []string{`the congestion control "mine" panicked at noon: runtime error: index out of range [2]`, "registry_test.go:"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	defer func() {
		if got := recover(); got != "ours" {
			t.Errorf("another panic became %v", got)
		}
	}()
	_ = Guard("", func() error { panic("ours") })
}
