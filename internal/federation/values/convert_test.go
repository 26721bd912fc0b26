package values

import (
	"strings"
	"testing"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

func TestConvertLosesNothingOrRefuses(t *testing.T) {
	const loss = "lose something"
	var converter Converter
	for _, c := range []struct{ value, unit, kind, wantedUnit, want string }{
		{"1.5", "kW", "", "W", "1500.0 W"}, {"1.5", "kW", "NUMBER", "", "1.5 kW"}, {"1.5", "", "NUMBER", "W", "1.5 "},
		{"3", "kW", "", "W", "3000.0 W"}, {"3", "N.m", "", "J", "3 J"}, {"3", "", "NUMBER", "W", "3.0 "}, {"3", "kW", "NUMBER", "", "3.0 kW"},
		{"9007199254740993", "kW", "INTEGER", "W", "9007199254740993000 W"}, {"1500", "W", "INTEGER", "kW", loss},
		{"9223372036854775807", "kW", "INTEGER", "W", loss}, {"9007199254740993", "", "NUMBER", "", loss}, {"9223372036854775807", "", "NUMBER", "", loss},
		{"1.1", "kW", "INTEGER", "W", "1100 W"}, {"1.5", "", "INTEGER", "", loss}, {"1e19", "", "INTEGER", "", loss}, {"NaN", "", "INTEGER", "", loss},
		{"true", "", "NUMBER", "", "1.0 "}, {"0", "", "BOOLEAN", "", "false "}, {"2", "", "BOOLEAN", "", loss}, {"true", "kW", "", "W", "can't be converted"},
		{"(1.0-2.0j)", "kV", "", "V", "(1000.0-2000.0j) V"}, {"(1.0+0.0j)", "", "NUMBER", "", "1.0 "}, {"(1.0+1.0j)", "", "NUMBER", "", loss},
		{"(1.0+1.0j)", "degC", "", "K", "can't be converted"}, {"2.0", "", "COMPLEX", "", "(2.0+0.0j) "},
		{"[0.0,100.0]", "degC", "VECTOR", "degF", "[32.0,212.0] degF"}, {"[2.0]", "m", "NUMBER", "cm", "200.0 cm"}, {"[1.0,2.0]", "", "NUMBER", "", loss},
		{"2", "", "VECTOR", "", "[2.0] "}, {`"3"`, "", "NUMBER", "", loss}, {"3", "", "TEXT", "", loss}, {`"a"`, "", "BYTES", "", loss},
		{"1e308", "kW", "", "W", "too large"}, {"[1e308]", "kW", "", "W", "too large"}, {"1.0", "kW", "", "m", "different things"},
	} {
		v, _ := Parse(c.value, c.unit)
		before := Format(v)
		got, err := converter.Convert(v, &pb.Input{Unit: c.wantedUnit, Kind: pb.ValueKind(pb.ValueKind_value["VALUE_KIND_"+c.kind])})
		if err == nil && Format(got)+" "+got.GetUnit() != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v gives %v, %v", c, got, err)
		}
		if Format(v) != before || v.GetUnit() != c.unit {
			t.Errorf("%+v changed the original to %v", c, v)
		}
	}
}
