package oracle

import (
	"fmt"
	"slices"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// account counts one federate's messages to named federates.
type account struct {
	sent, delivered, undeliverable uint64
	// unreported are among those delivered, but their receiver crashed before it could say so.
	unreported uint64
}

// receipt is a delivery since the last cut.
type receipt struct{ from, to *Member }

func (a account) check(tally *pb.Tally) error {
	delivered := tally.GetDelivered()
	if tally.GetSent() != a.sent || delivered > a.delivered || delivered+a.unreported < a.delivered ||
		delivered+tally.GetUndeliverable() != a.delivered+a.undeliverable {
		return fmt.Errorf("its tally is %v, and should be %+v", tally, a)
	}
	return nil
}

// writeOff counts as undeliverable what waits for federates that have finished or left.
func (f *Federation) writeOff() {
	for _, m := range f.present {
		if !m.finished && !m.left {
			continue
		}
		m.inbox = slices.DeleteFunc(m.inbox, func(l letter) bool {
			if l.GetTo() != "" {
				l.sender.account.undeliverable++
			}
			return l.GetTo() != ""
		})
	}
}

// Ended checks the federation's own tally, once everyone has left.
func (f *Federation) Ended(tally *pb.Tally) error {
	if len(f.present) > 0 {
		return fmt.Errorf("%v never left", f.present)
	}
	if f.crashes { // a federate that is lost never says what it has sent
		return nil
	}
	var total account
	for _, m := range f.departed {
		total.sent += m.account.sent
		total.delivered += m.account.delivered
		total.undeliverable += m.account.undeliverable
	}
	return total.check(tally)
}
