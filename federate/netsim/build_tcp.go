package netsim

// addTCPTables makes the state that only some kinds of TCP need.
func (d *draft) addTCPTables() {
	for i := range d.variants {
		d.variants[i].addTables(d)
	}
	if d.tcp.WaitForLink && len(d.senders) > 0 {
		d.hostQueues = make([]hostQueue, len(d.links))
	}
}

func (b *builder) addSender(d *draft, index uint32, end flowEnd, f *Flow, arcs []uint32) {
	t := &d.senders[index]
	*t = tcpSender{flowEnd: end, data: newTransfer(f.Size, d.tcp.MSS), traits: traitsOf(b.variants.of(f.Congestion)), timer: stoppedTimer()}
	long := int(t.data.packets) > 2*d.tcp.ReceiveWindow
	if !long && !d.tcp.NoHandshake && !b.cfg.Jitter {
		return
	}
	path := b.factsOf(arcs)
	if long && path.starvedBy(&d.tcp) {
		t.traits |= traitSmallWindow
	}
	if d.tcp.NoHandshake {
		t.estimator.srtt = min(path.roundTrip, maxRTO)
	}
	if b.cfg.Jitter {
		d.senderJitters[index] = newJitter(path, uint32(t.data.full)+tcpHeader)
	}
}

func (b *builder) addReceiver(d *draft, index uint32, end flowEnd, control Control, arcs []uint32) {
	d.receivers[index] = tcpReceiver{flowEnd: end, variant: uint8(b.variants.of(control)), timer: stoppedTimer()}
	if d.tcp.QuickAck { // a receiver's own timeout, which only the handshake has informed
		rtt := min(b.factsOf(arcs).roundTrip, maxRTO)
		d.ackers[index] = acker{idle: rtt + max(2*rtt, d.tcp.MinRTO), quick: quickAcks}
	}
}
