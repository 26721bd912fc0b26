package rti

import pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"

// tallyUp adds what endpoints have reported since the last cut to the tallies that the cut left.
func (f *federation) tallyUp() {
	since := map[uint32]*pb.Tally{}
	of := func(id uint32) *pb.Tally {
		if since[id] == nil {
			since[id] = &pb.Tally{}
		}
		return since[id]
	}
	for _, m := range f.federates {
		report := m.progress.report
		if report == nil || report.GetEpoch() != f.watchdog.epochs {
			continue // it is in the cut's tallies
		}
		of(m.id).Sent += report.GetSent()
		of(m.id).Undeliverable += report.GetUndeliverable()
		for sender, n := range report.GetDelivered() {
			of(sender).Delivered += n
		}
		for sender, n := range report.GetDropped() {
			of(sender).Undeliverable += n
		}
	}
	total := f.cuts.Tally()
	for _, m := range f.federates {
		m.progress.seen.Tally = advanced(m.progress.seen.GetTally(), m.tally, since[m.id])
	}
	for id, more := range since {
		if m := f.byID[id]; m != nil {
			more.Sent = m.progress.seen.GetTally().GetSent() - m.tally.GetSent()
		} else if id == ^uint32(0) {
			continue // they were restored from a checkpoint, which has no tallies
		}
		total.Sent, total.Delivered, total.Undeliverable = total.GetSent()+more.GetSent(), total.GetDelivered()+more.GetDelivered(), total.GetUndeliverable()+more.GetUndeliverable()
	}
	f.watchdog.tally = advanced(f.watchdog.tally, total, nil)
}

// advanced returns the sum of base and more. Reports come at different moments, and are empty during
// a cut, so it sees to it that no count shrinks, and that whatever has arrived was sent.
func advanced(last, base, more *pb.Tally) *pb.Tally {
	tally := &pb.Tally{
		Delivered:     max(last.GetDelivered(), base.GetDelivered()+more.GetDelivered()),
		Undeliverable: max(last.GetUndeliverable(), base.GetUndeliverable()+more.GetUndeliverable()),
	}
	tally.Sent = max(last.GetSent(), base.GetSent()+more.GetSent(), tally.GetDelivered()+tally.GetUndeliverable())
	return tally
}
