package values

import (
	"math"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

var minusZero = math.Copysign(0, -1)

var texts = map[string]*pb.Value{
	"3.0": Number(3, "m"), "0.1": Number(0.1, "m"), "-0.0": Number(minusZero, "m"), "1e-09": Number(1e-9, "m"), "1e+16": Number(1e16, "m"),
	"5e-324": Number(5e-324, "m"), "NaN": Number(-math.NaN(), "m"), "Infinity": Number(math.Inf(1), "m"), "-Infinity": Number(math.Inf(-1), "m"),
	"3": Integer(3, "m"), "-9223372036854775808": Integer(math.MinInt64, "m"), "true": Boolean(true, "m"), "false": Boolean(false, "m"),
	`"3"`: Text("3", "m"), `""`: Text("", "m"), `"=1+<é>\n\"\u0000"`: Text("=1+<é>\n\"\x00", "m"),
	"(1.0-2.5j)": Complex(1-2.5i, "m"), "(-1e-09+1e+20j)": Complex(-1e-9+1e20i, "m"), "(0.0-0.0j)": Complex(complex(0, minusZero), "m"),
	"(NaN+NaNj)": Complex(complex(math.NaN(), -math.NaN()), "m"), "(Infinity-Infinityj)": Complex(complex(math.Inf(1), math.Inf(-1)), "m"),
	"[]": Vector(nil, "m"), "[3.0]": Vector([]float64{3}, "m"), "[1.5,-0.0,NaN]": Vector([]float64{1.5, minusZero, math.NaN()}, "m"),
	"base64:": Bytes(nil, "m"), "base64:AAE=": Bytes([]byte{0, 1}, "m"),
}

func TestTextKeepsKindAndValue(t *testing.T) {
	for text, v := range texts {
		if got := Format(v); got != text {
			t.Errorf("%v is written as %s, want %s", v, got, text)
		}
		if got, err := Parse(text, "m"); err != nil || !proto.Equal(got, v) || Format(got) != text {
			t.Errorf("%s is read as %v, %v", text, got, err)
		}
	}
}

func TestParseTakesWhatPeopleTypeAndRefusesTheRest(t *testing.T) {
	for text, want := range map[string]string{
		"TRUE": "true", " 1E-9 ": "1e-09", "+3": "3", "[1, 2]": "[1.0,2.0]", "(1 + 2j)": "(1.0+2.0j)", "-inf": "-Infinity",
		"": "not a value", "on": "not a value", "1,5": "not a value", "[1,]": "not a value", `"a`: "not a value", "(1j)": "not a value",
		"base64:A": "not a value", "--3": "not a value", "9223372036854775808": "64 bits", "1e999": "64 bits",
	} {
		if v, err := Parse(text, ""); err == nil && Format(v) != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q is read as %v, %v, want %s", text, v, err, want)
		}
	}
}

func FuzzValueText(f *testing.F) {
	for text := range texts {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v, err := Parse(text, "")
		if err != nil {
			return
		}
		if again, err := Parse(Format(v), ""); err != nil || !proto.Equal(again, v) || Format(again) != Format(v) {
			t.Fatalf("%q is %v, which is written as %s and read as %v, %v", text, v, Format(v), again, err)
		}
	})
}
