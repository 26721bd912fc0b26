package traffic

import (
	"reflect"
	"slices"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

func parseFlows(name, text string, site *Site, usual Usual) ([]netsim.Flow, []string, error) {
	list, notes, err := ParseFlows(name, text, site, usual)
	return slices.Collect(list.All), notes, err
}

func TestAListKeepsEveryFieldOfAFlow(t *testing.T) {
	var list List
	var want []netsim.Flow
	for i := range 20_000 {
		var flow netsim.Flow
		fields := reflect.ValueOf(&flow).Elem()
		switch field := fields.Field(i / 2 % fields.NumField()); {
		case field.CanInt():
			field.SetInt(int64(i) << 40)
		case field.CanUint():
			field.SetUint(uint64(i/2%200 + 1))
		default:
			field.SetBool(true)
		}
		list.add(flow)
		want = append(want, flow)
	}
	if got := slices.Collect(list.All); !slices.Equal(got, want) || len(list.chunks) < 2 {
		t.Errorf("%d flows in %d chunks came back changed: give each field its place in fieldsOf and flowOf", len(got), len(list.chunks))
	}
}
