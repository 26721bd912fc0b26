package result

import (
	"fmt"
	"strings"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Application is one placement of an application, and what it sent. None of that is among the summary's flows.
type Application struct {
	Application string `json:"application"`
	Name        string `json:"name,omitempty"`
	Hosts       int    `json:"hosts"`
	Peers       int    `json:"peers"`

	DatagramsSent    uint64 `json:"datagrams_sent"`
	DatagramsArrived uint64 `json:"datagrams_arrived"`
	MessagesSent     uint64 `json:"messages_sent"`
	MessagesArrived  uint64 `json:"messages_arrived"`
	MessagesFailed   uint64 `json:"messages_failed"`
	Retransmits      uint64 `json:"retransmits"`
	Timeouts         uint64 `json:"timeouts"`
}

// NewApplication describes a placement with its totals over all federates.
func NewApplication(p *netsim.Placement, t netsim.ApplicationTotals) Application {
	a := Application{
		Application: p.Application, Name: p.Name, Hosts: len(p.Hosts), Peers: len(p.Peers),
		DatagramsSent: t.DatagramsSent, DatagramsArrived: t.DatagramsArrived,
		MessagesSent: t.MessagesSent, MessagesArrived: t.MessagesArrived, MessagesFailed: t.MessagesFailed, Retransmits: t.Retransmits, Timeouts: t.Timeouts,
	}
	if a.Peers == 0 {
		a.Peers = a.Hosts
	}
	return a
}

// Title tells it from other placements.
func (a *Application) Title() string {
	if a.Name != "" {
		return a.Name
	}
	return a.Application
}

// Figure is the name under which the summary has one of its figures.
func (a *Application) Figure(name string) string {
	if a.Name != "" {
		return a.Name + "_" + name
	}
	return name
}

// Words says what it sent.
func (a *Application) Words() string {
	var parts []string
	if a.MessagesSent > 0 {
		parts = append(parts, fmt.Sprintf("%s of %s arrived", text.Count(a.MessagesArrived), text.Plural(a.MessagesSent, "message")))
	}
	if a.MessagesFailed > 0 {
		parts = append(parts, text.Count(a.MessagesFailed)+" given up")
	}
	if a.Retransmits > 0 {
		parts = append(parts, text.Plural(a.Retransmits, "packet")+" sent again")
	}
	if a.Timeouts > 0 {
		parts = append(parts, text.Plural(a.Timeouts, "timeout"))
	}
	if a.DatagramsSent > 0 {
		parts = append(parts, fmt.Sprintf("%s of %s arrived", text.Count(a.DatagramsArrived), text.Plural(a.DatagramsSent, "datagram")))
	}
	if parts == nil {
		return "sent nothing"
	}
	return strings.Join(parts, ", ")
}

func (s *Summary) printApplications(r *rows) {
	label := "apps"
	for i := range s.Applications {
		if i == maxPrinted {
			r.add(label, "and %d more in summary.json", len(s.Applications)-i)
			break
		}
		r.addLong(label, s.Applications[i].Title()+": "+s.Applications[i].Words())
		label = ""
	}
}
