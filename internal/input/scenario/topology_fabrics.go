package scenario

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/input/scenario/key"
	"github.com/fedsim-rti/fedsim/internal/input/topology"
)

var (
	bundleSizes = key.Count(1, 1024)
	// ratios are of the bandwidth down from a switch to the bandwidth up.
	ratios = key.Custom(key.Form{Kind: key.KindText}, parseRatio, func(r ratio) string { return fmt.Sprintf("%g:%g", r.down, r.up) })
)

// The links of the networks that are built for training.
var (
	fastKeys     = key.NewSet("", "")
	fastDefaults = key.NewGroup(fastKeys, "defaults", linkKeys, key.Default("{bandwidth: 100Gbps, delay: 1us}"),
		"The settings of the links between switches, which the other kinds of link inherit.")
	fastAccess = key.NewGroup(fastKeys, "access", linkKeys, sameAsDefaults,
		"The settings of the links from hosts to the network.")
)

func readFastLinks(section *key.Section) (fabric, access topology.Defaults) {
	fabric = readLinkClass(section, fastDefaults, usualLink(section))
	return fabric, readLinkClass(section, fastAccess, fabric)
}

var (
	closKeys = topologyGenerator.Add("clos", "A Clos network of two or three tiers, which may be oversubscribed. In a pod, each leaf switch (`leaf0`) has "+
		"its hosts (`h0`), and links to each spine switch (`spine0`). Core switches (`core0`) join the pods.").Include(fastKeys)
	closLeaves = key.New(closKeys, "leaves", nodeCounts, key.Default("4"), "How many leaf switches each pod has.")
	closHosts  = key.New(closKeys, "hosts", hostCounts, key.Default("8"), "How many hosts each leaf switch has.")
	closPods   = key.New(closKeys, "pods", nodeCounts, key.Default("1"), "How many pods there are. One pod makes two tiers, and more make three.")
	closSpines = newUplinkKeys(closKeys, "", "spines", "leaf switch", "spine switch of its pod", "How many spine switches each pod has")
	closCores  = newUplinkKeys(closKeys, "core_", "cores", "spine switch", "core switch above it", "How many core switches there are, as a multiple of a pod's spines")
	closCore   = key.NewGroup(closKeys, "core", linkKeys, sameAsDefaults, "The settings of the links to core switches.")
)

func readClos(section *key.Section) topology.Generator {
	c := topology.Clos{Leaves: closLeaves.Read(section), Hosts: closHosts.Read(section), Pods: closPods.Read(section)}
	c.Fabric, c.Access = readFastLinks(section)
	c.Spines, c.Bundle = closSpines.read(section, 1, float64(c.Hosts)*float64(c.Access.Bandwidth), c.Fabric.Bandwidth)
	if c.Pods == 1 {
		for _, k := range []key.Any{closCores.count, closCores.ratio, closCores.bundle, closCore} {
			if section.Has(k) {
				section.Failf(k, "one pod has no core switches: set pods to 2 or more, or remove it")
			}
		}
		return c
	}
	c.Core = readLinkClass(section, closCore, c.Fabric)
	c.Cores, c.CoreBundle = closCores.read(section, c.Spines, float64(c.Leaves*c.Bundle)*float64(c.Fabric.Bandwidth), c.Core.Bandwidth)
	return c
}

// uplinkKeys say how many switches the next tier has, by a count or by a ratio.
type uplinkKeys struct {
	count, bundle key.Key[int]
	ratio         key.Key[ratio]
	lower         string
}

func newUplinkKeys(keys *key.Set, prefix, count, lower, upper, meaning string) uplinkKeys {
	return uplinkKeys{
		lower: lower,
		ratio: key.New(keys, prefix+"oversubscription", ratios, key.Optional,
			"The bandwidth down from a "+lower+" over its bandwidth up, such as `4`, `4:1` or `3:2`. It decides the number of "+count+"."),
		count:  key.New(keys, count, nodeCounts, key.Computed("the fewest that are not oversubscribed"), meaning+". Give this or `"+prefix+"oversubscription`."),
		bundle: key.New(keys, prefix+"bundle", bundleSizes, key.Default("1"), "How many parallel links join a "+lower+" to each "+upper+"."),
	}
}

// read is given the bits a second down from each lower switch, and those of one link up. The
// upper switches form planes of equal size, and a lower switch has links to one plane.
func (k uplinkKeys) read(section *key.Section, planes int, down float64, link int64) (switches, bundle int) {
	bundle = k.bundle.Read(section)
	each := float64(link) * float64(bundle)
	if !section.Has(k.ratio) {
		enough := int(min(math.Ceil(down/each), sim.MaxEntities)) * planes
		if switches = k.count.ReadOr(section, enough); switches%planes != 0 {
			section.Failf(k.count, "%d can't be shared evenly among a pod's %d spines: write a multiple of that", switches, planes)
		}
		return switches, bundle
	}
	r := k.ratio.Read(section)
	exact := down * r.up / r.down / each
	whole := max(math.Round(exact), 1)
	switch {
	case section.Has(k.count):
		section.Failf(section.Latest(k.count, k.ratio), "both %s and %s set the number of switches: remove one", k.count.Name, k.ratio.Name)
		return planes, bundle
	case whole*float64(planes) > sim.MaxEntities:
		section.Failf(k.ratio, "it takes more than %d switches: raise it, or simulate a smaller network", sim.MaxEntities)
		return planes, bundle
	case math.Abs(exact-whole) > 1e-9*whole:
		section.Failf(k.ratio, "%g:%g needs links from each %s to %.4g switches, which is not a whole number: write %s: %d in its place, which gives %.4g:1",
			r.down, r.up, k.lower, exact, k.count.Name, int(whole)*planes, down/each/whole)
	}
	return int(whole) * planes, bundle
}

type ratio struct{ down, up float64 }

func parseRatio(text string) (ratio, error) {
	down, up, both := strings.Cut(text, ":")
	if !both {
		up = "1"
	}
	var parts [2]float64
	for i, part := range []string{down, up} {
		number, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if parts[i] = number; err != nil || !(number >= 1e-3 && number <= 1e4) {
			return ratio{}, fmt.Errorf("%.60q is not a ratio of numbers from 0.001 to 10000: write one such as 4, 4:1 or 3:2", text)
		}
	}
	return ratio{parts[0], parts[1]}, nil
}

var (
	railKeys = topologyGenerator.Add("rail-optimized", "Servers with several GPUs, which are the hosts (`h0`) and do not forward. Each GPU has a link to its "+
		"server's own switch (`server0`), and one to a rail switch (`rail0`). Spine switches (`spine0`) join the rail switches.").Include(fastKeys)
	railServers = key.New(railKeys, "servers", nodeCounts, key.Default("4"), "How many servers there are.")
	railGPUs    = key.New(railKeys, "gpus", key.Count(2, 1024), key.Default("8"), "How many GPUs each server has, and so how many rails there are.")
	railGroup   = key.New(railKeys, "servers_per_switch", nodeCounts, key.Computed("as `servers`, but at most `32`"),
		"How many servers one rail switch serves. Each such group of servers has a switch for every rail.")
	railSpines   = newUplinkKeys(railKeys, "", "spines", "rail switch", "spine switch", "How many spine switches there are")
	railInternal = key.NewGroup(railKeys, "internal", linkKeys, key.Default("{bandwidth: 3600Gbps}"),
		"The settings of the links from GPUs to their server's own switch.")
)

// usualRailGroup fills half the ports of a switch that has 64.
const usualRailGroup = 32

func readRailOptimized(section *key.Section) topology.Generator {
	r := topology.RailOptimized{Servers: railServers.Read(section), GPUs: railGPUs.Read(section)}
	r.Group = min(railGroup.ReadOr(section, min(r.Servers, usualRailGroup)), r.Servers)
	r.Fabric, r.Access = readFastLinks(section)
	r.Internal = readLinkClass(section, railInternal, r.Fabric)
	r.Spines, r.Bundle = railSpines.read(section, 1, float64(r.Group)*float64(r.Access.Bandwidth), r.Fabric.Bandwidth)
	return r
}

var (
	dragonflyKeys = topologyGenerator.Add("dragonfly", "Groups of routers (`router0`) with their hosts (`h0`). Each router has a link to every other in its group, "+
		"and each group has links to every other group. The letters are those of Kim, Dally, Scott and Abts.").Include(fastKeys)
	dragonflyA      = key.New(dragonflyKeys, "a", key.Count(1, 1024), key.Default("4"), "How many routers each group has.")
	dragonflyP      = key.New(dragonflyKeys, "p", hostCounts, key.Computed("half of `a`, rounded up"), "How many hosts each router has.")
	dragonflyH      = key.New(dragonflyKeys, "h", key.Count(1, 1024), key.Computed("half of `a`, rounded up"), "How many links to other groups each router has.")
	dragonflyGroups = key.New(dragonflyKeys, "groups", key.Count(2, sim.MaxEntities), key.Computed("`a` × `h` + 1"),
		"How many groups there are. The default is also the most, and gives each two groups one link.")
	dragonflyGlobal = key.NewGroup(dragonflyKeys, "global", linkKeys, sameAsDefaults, "The settings of the links between groups.")
)

func readDragonfly(section *key.Section) topology.Generator {
	d := topology.Dragonfly{A: dragonflyA.Read(section)}
	d.P, d.H = dragonflyP.ReadOr(section, (d.A+1)/2), dragonflyH.ReadOr(section, (d.A+1)/2)
	most := d.A*d.H + 1
	if d.Groups = dragonflyGroups.ReadOr(section, most); d.Groups > most {
		section.Failf(dragonflyGroups, "a group has a × h = %d links to others, so there can be at most %d groups: lower it, or raise a or h", most-1, most)
	}
	d.Local, d.Access = readFastLinks(section)
	d.Global = readLinkClass(section, dragonflyGlobal, d.Local)
	return d
}
