package federate

import (
	"github.com/fedsim-rti/fedsim/internal/federation/rules"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// mostReportedTopics bounds the reports that a direct endpoint sends for its topics' sake.
const mostReportedTopics = 1024

type topicUse struct {
	topic     string
	published bool
}

// reportTopics tells the daemon of topics that an accepted step is the first to use, so that it can
// warn of subscribers that a publisher can't reach. It is called with the lock held.
func (d *direct) reportTopics(step *pb.Step) {
	r := &d.reporter
	var published, subscribed []string
	for _, topic := range rules.Subscribes(step) {
		if r.firstUse(topicUse{topic, false}) {
			subscribed = append(subscribed, topic)
		}
	}
	if len(d.federate.config.Channels) > 0 {
		for _, m := range step.GetSends() {
			if m.GetTopic() != "" && r.firstUse(topicUse{m.GetTopic(), true}) {
				published = append(published, m.GetTopic())
			}
		}
	}
	if published == nil && subscribed == nil {
		return
	}
	if report := d.endpoint.Report(); report != nil {
		report.BusyNs, report.Published, report.Subscribed = int64(r.busy.Read()), published, subscribed
		d.federate.request(&pb.SessionRequest{Request: &pb.SessionRequest_Report{Report: report}}, 0)
	}
}

func (r *reporter) firstUse(use topicUse) bool {
	if len(r.topics) >= mostReportedTopics || r.topics[use] {
		return false
	}
	if r.topics == nil {
		r.topics = map[topicUse]bool{}
	}
	r.topics[use] = true
	return true
}
