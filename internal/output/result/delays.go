package result

import (
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/model/histogram"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// DelaysFile has a row for each UDP flow, and DelaysHeader is its first line.
const (
	DelaysFile   = "delays.csv"
	DelaysHeader = "flow,arrived,min_delay_s,p50_delay_s,p95_delay_s,p99_delay_s,p999_delay_s,max_delay_s," +
		"jitter_s,p50_jitter_s,p95_jitter_s,p99_jitter_s,p999_jitter_s,max_jitter_s"
)

// TimePercentiles are within 0.2% of the least time that so large a share of the samples do not exceed. Max is exact.
type TimePercentiles struct {
	Samples uint64  `json:"samples"`
	P50     float64 `json:"p50_seconds"`
	P95     float64 `json:"p95_seconds"`
	P99     float64 `json:"p99_seconds"`
	P999    float64 `json:"p999_seconds"`
	Max     float64 `json:"max_seconds"`
}

func percentilesOf(h histogram.Histogram) [5]time.Duration {
	return [...]time.Duration{h.Permille(500), h.Permille(950), h.Permille(990), h.Permille(999), h.Most}
}

// NewTimePercentiles is nil if there are no samples.
func NewTimePercentiles(h histogram.Histogram) *TimePercentiles {
	if len(h.Counts) == 0 {
		return nil
	}
	p := percentilesOf(h)
	return &TimePercentiles{h.Total(), p[0].Seconds(), p[1].Seconds(), p[2].Seconds(), p[3].Seconds(), p[4].Seconds()}
}

// DelaysRow is a line of DelaysFile. Delays need one datagram to have arrived, and jitter two.
func DelaysRow(d netsim.DelayResult) []byte {
	row := []byte(whole(d.Flow) + "," + whole(d.Delay.Total()))
	add := func(h histogram.Histogram, first time.Duration) {
		percentiles := percentilesOf(h)
		for _, t := range append([]time.Duration{first}, percentiles[:]...) {
			if row = append(row, ','); len(h.Counts) > 0 {
				row = append(row, text.Exact(t)...)
			}
		}
	}
	add(d.Delay, d.Delay.Least)
	add(d.Variation, d.Jitter)
	return append(row, '\n')
}

func (p *TimePercentiles) print(r *rows, label string) {
	if p != nil {
		r.add(label, "UDP: median %s, 99th percentile %s, most %s", text.Seconds(p.P50), text.Seconds(p.P99), text.Seconds(p.Max))
	}
}
