package sim

import (
	"cmp"
	"fmt"
	"slices"
	"time"
	"unsafe"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// madeModel is an [extension.MadeModel].
type madeModel[S any] struct {
	Model[S]
	entry *extension.Entry
}

// modelCluster is the handler of some entities of a [Model].
type modelCluster[S any] struct {
	entity Entity
	handle func(*Entity, *S, *Event)
	// Images name these fields. Without links the only slice is by entity, so that a resumed run can divide its clusters.
	saved struct {
		states []S
		table  linkTable
	}
}

func (m *modelCluster[S]) State() any { return &m.saved }

func (m *modelCluster[S]) Handle(_ *Cluster, event *Event) {
	m.handle(&m.entity, &m.saved.states[event.Index], event)
}

// linksFrom returns an entity's links by receiver, with the shortest of any that repeat.
func (m *madeModel[S]) linksFrom(from uint32) (links []Link, err error) {
	if err := extension.Guard(fmt.Sprint("in the Links of entity ", from), func() error { links = slices.Clone(m.Links(from)); return nil }); err != nil {
		return nil, err
	}
	for _, l := range links {
		if int64(l.To) >= int64(m.Entities) || l.Delay < 0 || l.Delay > maxDeclaredDelay {
			return nil, fmt.Errorf("%s links entity %d to entity %d with a delay of %v: ids are below %d, and delays from 0 to %v",
				m.entry, from, l.To, l.Delay, m.Entities, maxDeclaredDelay)
		}
	}
	slices.SortFunc(links, func(a, b Link) int { return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.Delay, b.Delay)) })
	links = slices.CompactFunc(links, func(a, b Link) bool { return a.To == b.To })
	return slices.DeleteFunc(links, func(l Link) bool { return l.To == from }), nil
}

func (m *madeModel[S]) EachLink(visit func(from, to uint32, delay time.Duration)) error {
	for from := range uint32(m.Entities) {
		links, err := m.linksFrom(from)
		if err != nil {
			return err
		}
		for _, l := range links {
			visit(from, l.To, l.Delay)
		}
	}
	return nil
}

// placement says where the entities are.
type placement struct {
	entities, clusters uint64
	clusterOf, indexOf []uint32   // by entity; nil if each cluster has a range
	members            [][]uint32 // by cluster, for those of one kernel
}

func newPlacement(k *Kernel, entities, clusters int, clusterOf []uint32) *placement {
	p := &placement{entities: uint64(entities), clusters: uint64(clusters), clusterOf: clusterOf}
	if clusterOf == nil {
		return p
	}
	p.indexOf, p.members = memory.Make[uint32](entities), make([][]uint32, clusters)
	sizes := make([]uint32, clusters)
	for id, cluster := range clusterOf {
		p.indexOf[id] = sizes[cluster]
		if sizes[cluster]++; k.Cluster(cluster) != nil {
			p.members[cluster] = append(p.members[cluster], uint32(id))
		}
	}
	return p
}

func (p *placement) entitiesOf(cluster uint32) []uint32 {
	if p.clusterOf != nil {
		return p.members[cluster]
	}
	first := uint64(cluster) * p.entities / p.clusters
	ids := memory.Make[uint32](int((uint64(cluster)+1)*p.entities/p.clusters - first))
	for i := range ids {
		ids[i] = uint32(first) + uint32(i)
	}
	return ids
}

// of is for a model with links, which has one cluster unless it has a table.
func (p *placement) of(id uint32) Address {
	if p.clusterOf == nil {
		return Address{Index: id}
	}
	return Address{p.clusterOf[id], p.indexOf[id]}
}

func (m *madeModel[S]) Build(kernel any, outline extension.Outline, clusters int, clusterOf []uint32) error {
	k := kernel.(*Kernel)
	where := newPlacement(k, m.Entities, clusters, clusterOf)
	for _, c := range k.clusters {
		if c == nil {
			continue
		}
		h, err := m.initCluster(c, outline, where)
		if err != nil {
			return err
		}
		h.each(m.Start)
		if err := c.Built(); err != nil {
			return err
		}
	}
	return nil
}

func (m *madeModel[S]) initCluster(c *Cluster, outline extension.Outline, where *placement) (h *modelCluster[S], err error) {
	ids := where.entitiesOf(c.id)
	h = &modelCluster[S]{handle: m.Handle, entity: Entity{cluster: c, lookahead: m.Lookahead, entities: where.entities, clusters: where.clusters}}
	h.saved.states = memory.Make[S](len(ids))
	setup := Setup{Entities: ids, Handler: h, Lookahead: m.Lookahead}
	if m.Links == nil {
		h.entity.first, h.entity.size = ids[0], uint32(len(ids))
	} else if setup.Lookahead, err = m.fillTable(&h.saved.table, c.id, ids, where); err != nil {
		return nil, err
	} else {
		h.entity.links = &h.saved.table
	}
	// A bucket of the wheel holds about so many events, unless many would then be sent into the one that is running.
	const bucketEvents = 512
	buckets := time.Duration(len(ids)*outline.Population/bucketEvents + 1)
	setup.ShortDelay, setup.LongDelay = min(outline.Delay/buckets, max(setup.Lookahead, outline.Delay/16)), 4*outline.Delay
	// Going entity by entity pays only if most entities have an event in each lookahead.
	if float64(setup.Lookahead)*float64(outline.Population) < float64(outline.Delay)/2 {
		setup.Lookahead = 0
	}
	return h, c.Init(setup)
}

// fillTable returns the shortest link within the cluster.
func (m *madeModel[S]) fillTable(table *linkTable, cluster uint32, ids []uint32, where *placement) (time.Duration, error) {
	shortest := maxDeclaredDelay
	table.first = make([]uint32, 1, len(ids)+1)
	for _, id := range ids {
		links, err := m.linksFrom(id)
		if err != nil {
			return 0, err
		}
		table.links = memory.Grow(table.links, len(links))
		for _, l := range links {
			at := where.of(l.To)
			if table.links = append(table.links, tableLink{l.Delay, l.To, at}); at.Cluster == cluster {
				shortest = min(shortest, l.Delay)
			}
		}
		table.first = append(table.first, uint32(len(table.links)))
	}
	return shortest, nil
}

// each calls a function for each entity, outside any event.
func (m *modelCluster[S]) each(call func(*Entity, *S)) {
	c, returned := m.entity.cluster, false
	c.kernel.active = c
	defer c.kernel.catch(&returned)
	for i := 0; i < len(m.saved.states) && c.kernel.err == nil; i++ {
		c.current = uint32(i)
		call(&m.entity, &m.saved.states[i])
	}
	returned = true
}

func (m *madeModel[S]) Finish(kernel any, end time.Duration) error {
	k := kernel.(*Kernel)
	for _, c := range k.clusters {
		if c == nil || m.Model.Finish == nil || k.Load(c.id) != nil {
			continue
		}
		h, last := c.handler.(*modelCluster[S]), c.now
		h.entity.finishing, h.entity.size, c.now = true, 0, end
		h.each(m.Model.Finish)
		c.now = last
	}
	return k.err
}

func stateBytes[S any]() int {
	var state *S
	return int(unsafe.Sizeof(*state))
}
