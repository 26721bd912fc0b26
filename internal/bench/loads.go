package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/rti/tm"
)

// load is what hosted federates ask of a daemon. All of them end by synchronizing and resigning together.
type load struct {
	name      string
	small     int
	federates int // 0 for as many as its size
	configure func(*member, *federate.Config)
	work      func(*member)
	isCrowd   bool
}

// Unless a load says otherwise, its size is the number of federates, and they declare no channels.
var daemonLoads = daemonGrowth{
	{name: "resignations", small: 100, work: func(m *member) { m.step(1, 0) }},
	{name: "steps", small: 100, work: func(m *member) { m.steps(30, 0, func(time.Duration) {}) }},
	{name: "queries at each step", small: 100, work: queryEachStep},
	{name: "new lookaheads at each step", small: 100, work: retimeEachStep},
	{name: "a token round a ring of channels", small: 100, configure: inRing, work: passToken},
	{name: "requests to one server", small: 100, configure: inStar, work: askServer},
	{name: "publications, one subscriber each", small: 40, work: publishToNext},
	{name: "objects, no subscriber", small: 40, work: func(m *member) { m.own(500); m.step(2, 0) }},
	{name: "subscriptions beside 10 times the objects", small: 2000, federates: 2, work: subscribeBesideObjects},
	{name: "100 objects each, 3 followers", small: 100, work: followObjects, isCrowd: true},
}

// member is a federate of a load. It keeps its first error, after which its calls fail at once.
type member struct {
	*federate.Federate
	ctx                   context.Context //nolint:containedctx // it lives for one run
	rank, federates, size int
	err                   error
}

// name is that of the federate so many ranks further on.
func (m *member) name(further int) string { return fmt.Sprint("f", (m.rank+further)%m.federates) }

func (m *member) do(err error) {
	if m.err = cmp.Or(m.err, err); m.err != nil {
		m.Close()
	}
}

func (m *member) step(to time.Duration, messages int) {
	grant, err := m.Advance(m.ctx, to)
	if err == nil && len(grant.Messages) != messages {
		err = fmt.Errorf("%s got %d messages for %v, not %d", m.Name(), len(grant.Messages), to, messages)
	}
	m.do(err)
}

func (m *member) steps(count, messages int, before func(to time.Duration)) {
	for range count {
		before(m.Now() + 1)
		m.step(m.Now()+1, messages)
	}
}

func (m *member) own(objects int) { m.change(objects, federate.Register, m.Now()+1) }

func (m *member) change(objects int, action federate.Action, at time.Duration) {
	for i := range objects {
		m.do(m.Send(m.ctx, federate.Message{Topic: m.Name(), Object: fmt.Sprint("o", i), Time: at, Action: action, Attributes: map[string][]byte{"x": {1}}}))
	}
}

func queryEachStep(m *member) {
	m.steps(15, 0, func(to time.Duration) {
		outlook, err := m.Query(m.ctx)
		if err == nil && outlook.GALT.First() < to {
			err = fmt.Errorf("%s was told a GALT of %v at %v", m.Name(), outlook.GALT, m.Now())
		}
		m.do(err)
	})
}

func retimeEachStep(m *member) {
	m.steps(15, 0, func(to time.Duration) { m.do(m.SetLookahead(m.ctx, 1+to%2)) })
}

func inRing(m *member, config *federate.Config) {
	config.Lookahead, config.Channels = 0, []federate.Channel{{To: m.name(1), Lookahead: 1}}
}

func passToken(m *member) {
	const laps = 20
	pass := func() { m.do(m.Send(m.ctx, federate.Message{To: m.name(1), Time: m.Now() + 1})) }
	for range laps {
		if m.rank == 0 {
			pass()
		}
		grant, err := m.NextEvent(m.ctx, tm.Forever)
		if err == nil && len(grant.Messages) != 1 {
			err = fmt.Errorf("%s was granted %v without the token", m.Name(), grant.Time)
		}
		if m.do(err); m.rank != 0 {
			pass()
		}
	}
	_, err := m.Finish(m.ctx)
	m.do(err)
}

// inStar gives the first federate a channel to and from each other one.
func inStar(m *member, config *federate.Config) {
	config.Lookahead, config.Channels = 0, []federate.Channel{{To: "f0", Lookahead: 1}}
	if m.rank == 0 {
		config.Channels = nil
		for i := 1; i < m.federates; i++ {
			config.Channels = append(config.Channels, federate.Channel{To: m.name(i), Lookahead: 1})
		}
	}
}

func askServer(m *member) {
	const rounds, period = 15, 10
	for m.rank == 0 && m.Now() < rounds*period && m.err == nil {
		grant, err := m.NextEvent(m.ctx, rounds*period)
		m.do(err)
		for _, request := range grant.Messages {
			m.do(m.Send(m.ctx, federate.Message{To: request.From, Time: m.Now() + 1}))
		}
	}
	for m.rank > 0 && m.Now() < rounds*period && m.err == nil {
		_, err := m.Query(m.ctx)
		m.do(err)
		if asks := int(m.Now()/period)%3 == 0; asks {
			m.do(m.Send(m.ctx, federate.Message{To: "f0", Time: m.Now() + period/2}))
			m.step(m.Now()+period, 1)
		} else {
			m.step(m.Now()+period, 0)
		}
	}
}

func publishToNext(m *member) {
	const each = 200
	m.do(m.Subscribe(m.ctx, m.Name()))
	m.steps(20, each, func(to time.Duration) {
		for range each {
			m.do(m.Send(m.ctx, federate.Message{Topic: m.name(1), Time: to, Payload: []byte{1}}))
		}
	})
}

func subscribeBesideObjects(m *member) {
	const objectsEach = 5 // both own some
	m.own(objectsEach * m.size)
	m.steps(m.size, 0, func(to time.Duration) { m.do(m.Subscribe(m.ctx, fmt.Sprint("empty", to))) })
}

func followObjects(m *member) {
	const objects, followers, updated = 100, 3, 20
	for i := range followers {
		m.do(m.Subscribe(m.ctx, m.name(1+i)))
	}
	m.own(objects)
	m.step(1, followers*objects)
	m.steps(10, followers*updated, func(to time.Duration) { m.change(updated, federate.Update, to) })
}
