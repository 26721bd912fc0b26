package scenario

import (
	"iter"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/settings"
)

const redLinks = "topology.defaults={discipline: red, threshold: 5, red_max: 9, red_probability: 2%, red_weight: 1e-7, loss: 0.001}"

// Commit e6de37d gave these hashes, and its checkpoints hold them. Never record them again.
func TestFingerprintsAreThoseOfTheRelease(t *testing.T) {
	enterFullStudy(t)
	for command, want := range map[string]string{
		"baseline":                "f8a38f6e3da47b587037f823666988ba",
		"chord-asym":              "15f8063129c65e1eb67bff80d11d31d7",
		"phold":                   "e6f518ef0b40091f9ec2b3da00542adb",
		"poisson":                 "c3e2601aa069a174e6b2e11f614bf941",
		"full/links.csv":          "75528a3508c29a8c62cfed8396e70e7e",
		"full/s.yaml":             "eda2915edec307887dd323310eb2c4c3",
		"full/s.yaml;" + redLinks: "098a354003f74b6b28782996ea18777a",
		"phold;duration=none;phold={messages: 9, remote: 0.00001}":                                                 "69065f4b307de5ae51b7067c83732346",
		"poisson;poisson={rate: 1000000, cost: 1ms, stub_delay: {mean: 90min}}":                                    "b8d7fc2b80f8a8012588769bf3f6e14d",
		"full/s.yaml;routing={metric: delay, multipath: true, reroute_delay: 1500us}":                              "733bd6147948795f39ada17b5c22bd43",
		"full/s.yaml;tcp={congestion: dctcp, delayed_ack: true, mss: 9000};topology.defaults.discipline=threshold": "3913a9010cab57b3bd78678968fde151",
	} {
		words := strings.Split(command, ";")
		equal(t, command, mustLoad(t, words[0], words[1:]...).Fingerprint(), want)
	}
}

// unhashedFields change no result, so a checkpoint resumes whatever they are.
var unhashedFields = []string{
	"Name", "Dir", "Edition", "Notes", "GuessedHosts", "Gateways.Node", "Gateways.Command", "Gateways.Dir", "Network.NodeName", "Poisson.Cost",
	"Federates.Command", "Federates.Dir", "Federates.Publishes", "Federates.Iterates", "Gateways.Placed", // which At says too
}

func TestEveryFieldMovesTheFingerprint(t *testing.T) {
	enterFullStudy(t)
	s := mustLoad(t, "full/s.yaml", redLinks)
	s.Phold, s.Poisson = mustLoad(t, "phold").Phold, mustLoad(t, "poisson").Poisson
	pair := func() []settings.Pair { return []settings.Pair{{}} }
	s.Federates = []*Federate{{Env: pair(), Start: pair(), Inputs: pair()}}
	before := s.Fingerprint()
	var seen []string
	changeEachField(t, reflect.ValueOf(s), "", func(name string) {
		seen = append(seen, name)
		switch moved, unhashed := s.Fingerprint() != before, slices.Contains(unhashedFields, name); {
		case moved && unhashed:
			t.Errorf("%s moves the fingerprint, and must not", name)
		case !moved && !unhashed:
			t.Errorf("%s does not move the fingerprint: add it to laterFields", name)
		}
	})
	for _, name := range append([]string{"Network.Flows.Off", "Network.Policies.Loss", "Poisson.StubDelay.Min"}, unhashedFields...) {
		if !slices.Contains(seen, name) {
			t.Errorf("%s was never changed", name)
		}
	}
}

// changeEachField changes each exported field below v in turn, calls changed, and puts the field back.
func changeEachField(t *testing.T, v reflect.Value, name string, changed func(name string)) {
	if v.Kind() == reflect.Pointer && !v.IsNil() {
		changeEachField(t, v.Elem(), name, changed)
		return
	}
	old := reflect.ValueOf(v.Interface())
	defer func() { v.Set(old) }()
	switch value := v.Interface().(type) {
	case netip.Prefix:
		v.Set(reflect.ValueOf(netip.PrefixFrom(value.Addr().Next(), 32)))
	case func(uint32) string:
		v.SetZero()
	case []netsim.Workload: // TestEveryDeclaredKeyMovesTheFingerprint has the rest
		v.Set(reflect.ValueOf([]netsim.Workload{{Trace: &netsim.Trace{}}}))
	case iter.Seq[netsim.Flow]:
		flows := slices.Collect(value)
		v.Set(reflect.ValueOf(slices.Values(flows)))
		changeEachField(t, reflect.ValueOf(&flows[0]), name, changed)
		return
	default:
		if !changeValue(t, v, name, changed) {
			return
		}
	}
	changed(name)
}

// changeValue changes a single value and reports true, or goes on to the parts of v.
func changeValue(t *testing.T, v reflect.Value, name string, changed func(name string)) bool {
	switch {
	case v.Kind() == reflect.Bool:
		v.SetBool(!v.Bool())
	case v.Kind() == reflect.String:
		v.SetString(v.String() + "x")
	case v.CanInt():
		v.SetInt(v.Int() + 1)
	case v.CanUint():
		v.SetUint(v.Uint() + 1)
	case v.CanFloat():
		v.SetFloat(v.Float() + 0.25)
	case v.Kind() == reflect.Slice && v.Len() == 0:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
	case v.Kind() == reflect.Slice:
		changeEachField(t, v.Index(0), name, changed)
		return false
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() && field.Name != "Parameters" { // TestParametersMoveTheFingerprint has those
				changeEachField(t, value, strings.TrimPrefix(name+"."+field.Name, "."), changed)
			}
		}
		return false
	default:
		t.Fatalf("%s is a %v, which this test cannot change yet", name, v.Type())
	}
	return true
}

func TestALaterFieldCountsOnlyWhileItIsNotZero(t *testing.T) {
	enterFullStudy(t)
	s := mustLoad(t, "full/s.yaml", redLinks)
	seen := map[string]bool{s.fingerprint(fieldLists{}): true}
	for _, value := range []netsim.Protocol{0, 1, 2} {
		for i, later := range []fieldLists{
			{scenario: constantField[*Scenario]("a", value)},
			{network: constantField[*netsim.Config]("b", value)},
			{policy: constantField[netsim.Policy]("c", value)},
			{link: constantField[netsim.Link]("d", value)},
			{flow: constantField[netsim.Flow]("e", value)},
		} {
			fingerprint := s.fingerprint(later)
			if seen[fingerprint] != (value == 0) {
				t.Errorf("list %d with the value %d gives %s, among %v", i, value, fingerprint, seen)
			}
			seen[fingerprint] = true
		}
	}
}

func constantField[T any](name string, value any) []field[T] {
	return []field[T]{{name, func(T) any { return value }}}
}
