package table

import (
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/input/units"
)

var pairColumns = []Column{
	{Name: "from", Need: Required}, {Name: "to", Need: Required},
	{Name: "rate", Kind: &units.Rate, Need: Rare}, {Name: "delay", Kind: &units.Time, Need: Rare},
}

// readPairs returns the rows' names, and the notes or the error. Nodes are known beforehand if any are given.
func readPairs(text string, nodes ...string) (pairs, said string) {
	t, err := New("f", text, pairColumns)
	if err != nil {
		return "", err.Error()
	}
	if nodes != nil {
		t.IsNode = func(name string) bool { return strings.Contains(" "+strings.Join(nodes, " ")+" ", " "+name+" ") }
	}
	for t.Next() {
		pairs += t.Text(0) + "-" + t.Text(1) + " "
	}
	if t.Err() != nil {
		return "", t.Err().Error()
	}
	return pairs, strings.Join(t.Notes(), "\n")
}

const (
	pairHeader = "from,to,rate_Mbps,delay_ms\n"
	twoPairs   = pairHeader + "1,2,100,2\n2,3,10,5\n"
)

func TestRowsOfTotalsAreSkippedWithANote(t *testing.T) {
	for _, row := range []string{
		"TOTAL,2 links,110,7", "Total,2,110,7", "Total,2,110,3.5", "Sum,network,110,7", "Average,2,55,3.5", "Average,all links,55,4", "Total,Total,110,7",
		"3 nodes,2 links,110,7", "2 links,Total,110,7", "2 links,,110,7", "Total:,n=2,,", "Total (2),n/a,,7", "-,-,110,7", "Grand Total,x,0.11Gbps,7ms",
		"Subtotal,3,110,7", "Rome Total,,110,7", "Total links,2,110,", "Итого,2,110,7", "Total,2,110,7\nAverage,2,55,3.5\nMax,2,100,5\nMin,,10,2",
	} {
		for _, nodes := range [][]string{nil, {"1", "2", "3"}} {
			if got, said := readPairs(twoPairs+row+"\n", nodes...); got != "1-2 2-3 " || !strings.Contains(said, "f:4: rows of totals") {
				t.Errorf("%q with the nodes %v gave %q, %s", row, nodes, got, said)
			}
		}
	}
}

func TestTotalsMayStandAnywhere(t *testing.T) {
	for text, want := range map[string]string{
		pairHeader + "Total,backbone,110,7\n1,2,100,2\n2,3,10,5\n":                             "1-2 2-3 ",
		pairHeader + "1,2,100,2\nTotal,1 link,100,2\n":                                         "1-2 ",
		"id,from,to,rate_Mbps\n1,a,b,100\n2,b,c,10\nTotal,2,2,110\n":                           "a-b b-c ",
		"from;to;delay\n;;ms\na;b;1,5\nb;c;2\nSumme;2;3,5\n":                                   "a-b b-c ",
		twoPairs + "Subtotal,east,110,7\n3,4,1,1\n4,5,2,1\nSubtotal,west,3,2\nTotal,4,113,9\n": "1-2 2-3 3-4 4-5 ",
	} {
		if got, said := readPairs(text); got != want || !strings.Contains(said, "rows of totals") {
			t.Errorf("%q gave %q, %s", text, got, said)
		}
	}
}

func TestANodeMayBeCalledTotal(t *testing.T) {
	for _, c := range []struct{ text, nodes, want, said string }{
		{twoPairs + "total,3,10,7\n", "", "1-2 2-3 total-3 ", `f:4: "total" is taken as a name`},
		{twoPairs + "3,total,10,1\ntotal,4,10,1\n", "", "1-2 2-3 3-total total-4 ", `"total" is taken as a name`},
		{pairHeader + "a,b,10,1\nb,c,10,1\nMean,a,10,1\n", "", "a-b b-c Mean-a ", "is taken as a name"},
		{pairHeader + "Total,a,1,1\nTotal,b,1,1\n", "", "Total-a Total-b ", ""},
		{twoPairs + "Max,Moritz,110,7\n", "", "1-2 2-3 Max-Moritz ", ""},
		{twoPairs + "Total,2,110,7\n", "1 2 3 Total", "1-2 2-3 Total-2 ", ""},
		{twoPairs + "Mean Street,3,1,1\n", "1 2 3", "1-2 2-3 Mean Street-3 ", ""}, // for the caller to refuse
		{twoPairs + "Total,backbone,1,1\n", "", "", `f:4: "Total" may label a row of totals`},
	} {
		var nodes []string
		if c.nodes != "" {
			nodes = strings.Fields(c.nodes)
		}
		if got, said := readPairs(c.text, nodes...); got != c.want || !strings.Contains(said, c.said) || c.said == "" && said != "" {
			t.Errorf("%q gave %q, %s", c.text, got, said)
		}
	}
}

func FuzzTotals(f *testing.F) {
	f.Add(twoPairs + "Subtotal,east,110,7\n3,4,1,1\nAverage,3,37,2.667\nMax,2 links,1Gbps\n-,-,111,8\n")
	f.Fuzz(func(t *testing.T, text string) {
		// Whatever is skipped below plain rows, those stay.
		if got, said := readPairs(twoPairs + text); !strings.HasPrefix(got, "1-2 2-3 ") && !located.MatchString(said) {
			t.Fatalf("%q gave %q, %s", text, got, said)
		}
	})
}
