package unit

import (
	"hash/fnv"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

var exact = []struct {
	x    float64
	from string
	want float64
	to   string
}{
	{1.5, "kW", 1500, "W"}, {300, "mV", 0.3, "V"}, {1.1, "hPa", 110, "Pa"}, {4.7, "µF", 4700, "nF"}, {0.57, "1", 57, "%"}, {1.05, "p.u.", 105, "%"},
	{20, "degC", 293.15, "K"}, {98.6, "°F", 37, "°C"}, {-40, "degC", -40, "degF"}, {0, "K", -459.67, "degF"}, {0, "degC", 491.67, "degRk"},
	{9, "degF/s", 300, "K/min"}, {2, "W/(m.degC)", 2, "W.m-1.K-1"}, {1, "(degC)", 274150, "mK"},
	{180, "deg", math.Pi, "rad"}, {60, "rpm", 2 * math.Pi, "rad/s"}, {1, "rev/min", 6, "°/s"}, {50, "Hz", 0.05, "1/ms"},
	{1, "kWh", 3.6, "MJ"}, {2, "A h", 7200, "C"}, {90, "min", 1.5, "h"}, {36, "km/h", 10, "m / s"}, {60, "mph", 96.56064, "km/h"},
	{1, "kN.m", 1000, "N*m"}, {1, "Nm", 1, "kg·m²·s⁻²"}, {9.81, "m/s2", 981, "cm/s^2"}, {1, "m/s/s", 1, "m*s**-2"}, {1, "kg.m2", 1e7, "g cm^(2)"},
	{1, "mm2", 1e-6, "m2"}, {1, "L/min", 0.06, "m3/h"}, {1, "(m/s)^2", 1, "J/kg"}, {1, "kOhm", 1000, "V/A"}, {1, "bar", 100, "kPa"}, {1, "dam", 10, "m"},
	{1, "Gbps", 125, "MB/s"}, {1, "KiB", 8192, "bit"}, {1, "Mvar", 1000, "kVAr"}, {1, "MVA", 1e6, "V.A"}, {1, "t", 1000, "kg"},
	{50, "EUR/MWh", 0.05, "EUR/kWh"}, {3, "dB/km", 0.003, "dB/m"}, {3, "what/(ever", 3, "what/(ever"}, {3, "", 3, "kW"},
}

func TestShortDecimalsConvertExactlyBothWays(t *testing.T) {
	for _, c := range exact {
		there, err := Between(c.from, c.to)
		back, _ := Between(c.to, c.from)
		if err != nil || there.Number(c.x) != c.want || back.Number(c.want) != c.x {
			t.Errorf("%v %s is %v %s, and %v %s is %v %s (%v)", c.x, c.from, there.Number(c.x), c.to, c.want, c.to, back.Number(c.want), c.from, err)
		}
	}
}

func TestUnitsThatDoNotAgree(t *testing.T) {
	for _, c := range [][3]string{
		{"kW", "kWh", "different things"}, {"kvar", "kW", "different things"}, {"C", "degC", "different things"}, {"bps", "Hz", "different things"},
		{"Hz", "rad/s", "angle"}, {"rpm", "1/min", "angle"}, {"pu", "kV", "base"}, {"dB", "B", `"dB" is no unit`}, {"KW", "W", `"KW" is no unit`},
		{"dBm", "dBW", "no unit"}, {"mdegC", "K", "no unit"}, {"J/kg.K", "J/(kg.K)", "ambiguous"}, {"J/kg K", "J/(kg.K)", "ambiguous"},
		{"m/", "m", "ends too soon"}, {"(m", "m", "ends too soon"}, {"m)", "m", "out of place"}, {"10 m", "m", "out of place"}, {"m 2", "m2", "out of place"},
		{"m^0.5", "1", "out of place"}, {"m^2.1", "m2", "out of place"}, {"m(1/2)", "m", "out of place"}, {"m99", "m", "too large"},
		{"((%12)12)12", "1", "too large"}, {"Qm9", "qm9", "1e200"},
		{"kNm2", "Nm2", `"Nm2" is no unit`}, {"mNm-1", "Nm-1", "no unit"}, {"kNm³/h", "Nm^3/h", "no unit"},
		{"dBm/Hz", "dBm/MHz", "logarithm"}, {"dBW/m2", "dBW/cm2", "logarithm"}, {"dB/Hz", "dB/kHz", "logarithm"}, {"dBuV/m", "dBuV/cm", "logarithm"},
	} {
		if err := Agree(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s to %s gives %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func TestOnlyWhatIsUnclearIsRefused(t *testing.T) {
	for pair, want := range map[[2]string]float64{
		{"Nm3/min", "Nm³/h"}: 60, {"kNm/rad", "Nm/rad"}: 1000, {"kN.m2", "N.m2"}: 1000, {"EUR.kWh-1", "EUR/MWh"}: 1000, {"dBm/Hz", "dBm.s"}: 1,
	} {
		if c, err := Between(pair[0], pair[1]); err != nil || c.Number(1) != want {
			t.Errorf("1 %s is %v %s, want %v (%v)", pair[0], c.Number(1), pair[1], want, err)
		}
	}
}

func TestSpecialNumbersKeepTheirBits(t *testing.T) {
	c, _ := Between("km/h", "m/s")
	for _, x := range []float64{math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.NaN()} {
		if got := c.Number(x); math.Float64bits(got) != math.Float64bits(x) {
			t.Errorf("%v became %v", x, got)
		}
	}
}

// The digest is the same on every processor, unless a product has been fused with a sum.
func TestAnyNumberIsCloseToItsExactConversion(t *testing.T) {
	random, digest := rand.New(rand.NewPCG(1, 1)), fnv.New64a()
	for _, pair := range exact {
		c, _ := Between(pair.from, pair.to)
		for i := 0; c != nil && i < 200; i++ {
			text := strconv.FormatInt(random.Int64()>>random.IntN(63)-9, 10) + "e" + strconv.Itoa(-random.IntN(18))
			x, _ := strconv.ParseFloat(text, 64)
			r := rational(text)
			want, _ := r.Add(r.Mul(r, c.factor), c.offset).Float64()
			if got := c.Number(x); math.Abs(got-want) > 0x1p-51*(math.Abs(x*c.high)+math.Abs(c.plus)) {
				t.Fatalf("%s %s is %v %s, want %v", text, pair.from, got, pair.to, want)
			}
			_, _ = digest.Write(strconv.AppendFloat(nil, c.Number(x), 'x', -1, 64))
		}
	}
	if got := digest.Sum64(); got != 0xf99e8dcffa5d940d {
		t.Errorf("the digest is %#x", got)
	}
}

func FuzzUnits(f *testing.F) {
	for _, c := range exact {
		f.Add(c.from, c.to)
	}
	f.Fuzz(func(t *testing.T, from, to string) {
		there, err := Between(from, to)
		back, errBack := Between(to, from)
		if (err == nil) != (errBack == nil) || (there == nil) != (back == nil) {
			t.Fatalf("one way gives %v, %v, and the other %v, %v", there, err, back, errBack)
		}
		if there != nil && new(big.Rat).Inv(there.factor).Cmp(back.factor) != 0 {
			t.Fatalf("the factors are %v and %v", there.factor, back.factor)
		}
	})
}
