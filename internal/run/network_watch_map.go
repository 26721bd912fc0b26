package run

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/federation/netview"
	"github.com/fedsim-rti/fedsim/internal/output/drawing"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// inTiers says whether the live page's map has the points of the tiers, as the report's first picture does.
func (p *points) inTiers() bool { return p.tiers != nil && p.places == nil }

func (p *points) liveEnds(load *netsim.LinkLoad) (near, far uint32) {
	if p.inTiers() {
		ends := p.tiers.Ends(*load)
		return ends[0], ends[1]
	}
	return p.at(load.Near), p.at(load.Far)
}

// liveLine is false for a link within one point.
func (p *points) liveLine(link netsim.Link) (line uint32, drawn bool) {
	pointOf := p.ofNode
	if p.inTiers() {
		pointOf = p.tiers.PointOf
	}
	a, b := pointOf(link.From), pointOf(link.To)
	return netview.Line(a, b), a != b
}

func liveName(name string) string { return fmt.Sprintf("%.48s", text.Printable(name)) }

// liveMap reads only what never changes, so it may run beside the kernel.
func (p *points) liveMap(network *netsim.Config) *pb.NetworkMap {
	lines := map[uint32]bool{}
	for _, link := range network.Links {
		if line, drawn := p.liveLine(link); drawn && len(lines) < netview.MaxLines {
			lines[line] = true
		}
	}
	live := &pb.NetworkMap{Lines: slices.Sorted(maps.Keys(lines))}
	var d *drawing.Map
	if p.inTiers() {
		tiers := p.tiers.Describe(nil, 0)
		for _, point := range tiers.Points {
			live.Points = append(live.Points, &pb.MapPoint{Name: liveName(point.Name), Nodes: uint32(point.Nodes)})
		}
		d = drawing.OfTiers(tiers)
	} else {
		m := p.describe(network)
		for _, point := range m.Points {
			live.Points = append(live.Points, &pb.MapPoint{Name: liveName(point.Name), Nodes: uint32(point.Nodes)})
		}
		for _, line := range live.GetLines() {
			a, b, _ := netview.Unpack(line)
			m.Edges = append(m.Edges, result.Edge{A: int(a), B: int(b)})
		}
		d = drawing.Of(m)
	}
	live.Width, live.Height = uint32(d.Width), uint32(d.Height)
	for i, point := range live.GetPoints() {
		point.X, point.Y, point.Radius = float32(d.Spots[i].X), float32(d.Spots[i].Y), float32(d.Spots[i].Radius)
	}
	for _, l := range d.Labels {
		point := live.GetPoints()[l.Point]
		point.Label, point.LabelX, point.LabelY, point.LabelLength = l.Text, float32(l.X), float32(l.Y), float32(l.Length)
		if l.Leader != nil {
			point.Leader = []float32{float32(l.Leader[1].X), float32(l.Leader[1].Y)}
		}
	}
	return live
}

func (p *points) linesDown(network *netsim.Config, now time.Duration) []uint32 {
	down := map[uint32]bool{}
	for _, f := range network.Failures {
		if line, _ := p.liveLine(network.Links[f.Link]); f.Down <= now && (f.Up == 0 || now < f.Up) && len(down) < netview.MaxLines {
			down[line] = true
		}
	}
	return slices.Sorted(maps.Keys(down))
}
