package result

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

// Outcome is how a flow went, and how long it would have taken alone.
type Outcome struct {
	netsim.FlowResult
	Ideal time.Duration
}

// Ratio is a slowdown in millionths, as flows.csv has it.
type Ratio int64

// MaxRatio leaves a few bits to spare.
const MaxRatio Ratio = 1e17

// Slowdown is for a flow that is done.
func (o Outcome) Slowdown(flow netsim.Flow) Ratio {
	return Ratio(min(math.Round(float64(o.End-flow.Start)*1e6/float64(o.Ideal)), float64(MaxRatio)))
}

// Float is the slowdown itself.
func (r Ratio) Float() float64 { return float64(r) / 1e6 }

func (r Ratio) String() string {
	return strconv.FormatInt(int64(r/1e6), 10) + "." + strconv.FormatInt(int64(r%1e6+1e6), 10)[1:]
}

// Percentiles are of slowdown. Each is the least that so large a share of the flows do not exceed.
type Percentiles struct {
	P50  float64 `json:"p50"`
	P95  float64 `json:"p95"`
	P99  float64 `json:"p99"`
	P999 float64 `json:"p999"`
}

// See is given each of some flows' slowdowns in rising order, and how many came before it.
func (p *Percentiles) See(slowdown Ratio, before, flows int) {
	for i, at := range [...]*float64{&p.P50, &p.P95, &p.P99, &p.P999} {
		if 1000*before < [...]int{500, 950, 990, 999}[i]*flows {
			*at = slowdown.Float()
		}
	}
}

// SizeBin is the completed flows whose bytes are from MinSize to MaxSize.
type SizeBin struct {
	MinSize int64 `json:"min_size"`
	MaxSize int64 `json:"max_size"`
	Flows   int   `json:"flows"`
	// Unfinished counts the flows of these sizes that started, but that the percentiles leave out.
	Unfinished int `json:"unfinished"`
	Percentiles
}

// SizeBins is how many bins there are. They end at 1 kB, 3 kB, 10 kB and so on, and the last has no end.
const SizeBins = 24

// NewSizeBins returns them all, in order.
func NewSizeBins() []SizeBin {
	bins := make([]SizeBin, SizeBins)
	least, decade := int64(1), int64(1000)
	for i := range bins {
		bins[i].MinSize, bins[i].MaxSize = least, decade
		if i%2 == 1 {
			bins[i].MaxSize, decade = 3*decade, 10*decade
		}
		least = bins[i].MaxSize + 1
	}
	bins[SizeBins-1].MaxSize = math.MaxInt64
	return bins
}

// Times writes a slowdown for people.
func Times(slowdown float64) string {
	if slowdown >= 99.995 {
		return fmt.Sprintf("%.0f", slowdown)
	}
	return fmt.Sprintf("%.2f", slowdown)
}

func (p *Percentiles) words(flows int) string {
	if flows == 1 {
		return Times(p.P50)
	}
	return fmt.Sprintf("median %s, 95th percentile %s, 99th %s, 99.9th %s", Times(p.P50), Times(p.P95), Times(p.P99), Times(p.P999))
}
