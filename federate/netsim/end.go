package netsim

import "time"

// End is when the last thing happened at this kernel's nodes, once no event is left: a packet that
// they sent arrived or was lost, or a sender gave up. The latest over all federates is the run's.
// The kernel's clock may be far later, since a timer that is no longer needed still has its event.
func (n *Network) End() (end time.Duration) {
	for _, s := range n.clusters {
		if n.kernel.Load(s.id) != nil {
			break
		}
		end = max(end, s.end())
	}
	return end
}

// end is read from the state that the run leaves, so no hop pays for it.
func (s *clusterState) end() time.Duration {
	end := s.lastOffLink
	for i := range s.links {
		end = max(end, s.lastArrival(&s.links[i]))
	}
	for i := range s.sinks {
		end = max(end, s.sinks[i].last)
	}
	for i := range s.senders {
		end = max(end, s.senders[i].end)
	}
	for _, p := range s.programs.progress { // a program may end with a computation
		end = max(end, p.End)
	}
	return end
}

// lastArrival is when a link's last packet reached the far end, or a failure destroyed it.
func (s *clusterState) lastArrival(l *link) time.Duration {
	switch {
	case l.free == 0 && l.carry == 0:
		return 0
	case l.detail == 0:
		return l.free + l.delay
	case s.fabric.changes(l.detail - 1):
		w, _ := s.fabric.timetableOf(l.detail - 1)
		return min(w.lastArrival, s.outages[s.details[l.detail-1].outage].down)
	}
	return min(l.free+l.delay, s.outages[s.details[l.detail-1].outage].down)
}
