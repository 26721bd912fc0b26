package rti

import (
	"cmp"
	"maps"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// mostLogged bounds a topic log, so that it fits one answer of the status.
const mostLogged = 6000

// topicLog keeps who has used which topic, so that a scenario's run can end by naming the subscriptions that got nothing.
type topicLog struct {
	uses       map[topicUse]bool
	unseen     []string
	overflowed bool
}

type topicUse struct {
	topic, federate    string
	pattern, published bool
}

func (l *topicLog) admit(join *pb.Join) {
	if join.GetLinkAddress() != "" && len(l.unseen) < pb.MaxFederates {
		l.unseen = append(l.unseen, join.GetName())
	}
}

// add is told of each step that a hosted endpoint has accepted.
func (l *topicLog) add(m *federate, step *pb.Step) {
	for _, topic := range step.GetSubscribe() {
		l.put(topicUse{topic: topic, federate: m.name})
	}
	for _, input := range step.GetInputs() {
		l.put(topicUse{topic: input.GetTopic(), federate: m.name})
	}
	for _, pattern := range step.GetSubscribeMatching() {
		l.put(topicUse{topic: pattern, federate: m.name, pattern: true})
	}
	last := ""
	for _, message := range step.GetSends() {
		if topic := message.GetTopic(); topic != "" && topic != last {
			l.put(topicUse{topic: topic, federate: m.name, published: true})
			last = topic
		}
	}
}

func (l *topicLog) put(use topicUse) {
	switch {
	case l.overflowed || l.uses[use]:
	case len(l.uses) == mostLogged:
		l.overflowed = true
	case l.uses == nil:
		l.uses = map[topicUse]bool{use: true}
	default:
		l.uses[use] = true
	}
}

func (l *topicLog) list() *pb.TopicLog {
	log := &pb.TopicLog{Unseen: slices.Clone(l.unseen), Overflowed: l.overflowed}
	byTopic := map[topicUse]*pb.TopicUse{}
	for _, use := range slices.SortedFunc(maps.Keys(l.uses), func(a, b topicUse) int {
		return cmp.Or(cmp.Compare(a.topic, b.topic), cmp.Compare(a.federate, b.federate))
	}) {
		key := topicUse{topic: use.topic, pattern: use.pattern}
		if byTopic[key] == nil {
			byTopic[key] = &pb.TopicUse{Topic: use.topic, Pattern: use.pattern}
			log.Uses = append(log.Uses, byTopic[key])
		}
		if users := byTopic[key]; use.published {
			users.Publishers = append(users.Publishers, use.federate)
		} else {
			users.Subscribers = append(users.Subscribers, use.federate)
		}
	}
	return log
}
