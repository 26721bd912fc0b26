package cut

import (
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// ledger accounts for the messages that one federate has sent to named federates.
type ledger struct {
	sent, delivered, undeliverable uint64
}

func (l *ledger) tally() *pb.Tally {
	return &pb.Tally{Sent: l.sent, Delivered: l.delivered, Undeliverable: l.undeliverable}
}

// settleAccounts adds up what the endpoints have counted since the last cut. What still waits for a
// federate that leaves or has finished will never be delivered.
func (c *Coordinator) settleAccounts() {
	for _, m := range c.federates {
		c.book(m.id, ledger{sent: m.frozen.GetUndeliverable(), undeliverable: m.frozen.GetUndeliverable()})
		for id, n := range m.frozen.GetSent() {
			if to := c.byID[id]; to != nil {
				c.book(m.id, ledger{sent: n})
				to.expect(m.id, n)
			}
		}
	}
	for _, m := range c.federates {
		for from, n := range m.frozen.GetDelivered() {
			n = min(n, m.waiting[from]) // a lost sender never said what it had sent
			c.book(from, ledger{delivered: n})
			m.expect(from, -n)
		}
		for from, n := range m.frozen.GetDropped() {
			n = min(n, m.waiting[from])
			c.book(from, ledger{undeliverable: n})
			m.expect(from, -n)
		}
		if m.leaving || m.frozen.GetState().GetFinished() {
			for from, n := range m.waiting {
				c.book(from, ledger{undeliverable: n})
			}
			clear(m.waiting)
		}
	}
}

func (m *federate) expect(from uint32, n uint64) {
	if m.waiting == nil {
		m.waiting = map[uint32]uint64{}
	}
	if m.waiting[from] += n; m.waiting[from] == 0 {
		delete(m.waiting, from)
	}
}

func (c *Coordinator) book(sender uint32, change ledger) {
	ledgers := []*ledger{&c.total}
	if m := c.byID[sender]; m != nil {
		ledgers = append(ledgers, &m.ledger)
	}
	for _, l := range ledgers {
		l.sent += change.sent
		l.delivered += change.delivered
		l.undeliverable += change.undeliverable
	}
}
