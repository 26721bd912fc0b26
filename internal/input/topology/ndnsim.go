package topology

import (
	"cmp"
	"slices"
	"strings"
)

const maxNdnSIMLinkBytes = 4 << 10

// ndnSIMReader reads an annotated topology: a section "router", and a section "link" whose rows are
// FROM TO BANDWIDTH METRIC DELAY QUEUE LOSS. The routers' positions are for drawing.
type ndnSIMReader struct {
	rows
	listed             map[[2]uint32]bool
	delay, queue       string // ndnSIM keeps these from row to row
	inherited, doubled int
	metrics            map[string]bool
	unread             []string // the first few classes of ns-3
}

func readNdnSIM(d *Draft, text string) error {
	r := &ndnSIMReader{rows: rows{Draft: d, rest: text}, listed: map[[2]uint32]bool{}, metrics: map[string]bool{}}
	section := ""
	for r.next() {
		if remark := slices.IndexFunc(r.words, func(word string) bool { return word[0] == '#' }); remark > 0 {
			r.words = r.words[:remark]
		}
		switch word := r.words[0]; {
		case len(r.words) == 1 && (section == "" && word == "router" || section == "router" && word == "link"):
			section = word
		case section == "router":
			node, err := d.Declare(word)
			r.check(err)
			r.placeBy(node, 3, 2, upwards) // NAME CITY Y X
		case section == "link" && r.has("FROM TO"):
			r.readLink()
		}
	}
	if section != "link" {
		r.failf("there is no line \"router\" with a line \"link\" below it: check that the file is whole")
	}
	if r.doubled > 0 {
		d.notef("rows that repeat a link from its other end, and are ignored as in ndnSIM: %d", r.doubled)
	}
	if r.inherited > 0 {
		d.notef("rows that take a delay or a queue from the row above, as in ndnSIM: %d", r.inherited)
	}
	if len(r.metrics) > 1 && !d.readsWeights() {
		d.notef("routes ignore the links' metrics: to follow them, set routing.metric to weight")
	}
	if r.unread != nil {
		d.doubtf("some links have a queue or an error model of ns-3 that is not read, %.60q: set discipline, queue or loss under topology.defaults", r.unread)
	}
	return r.err
}

func (r *ndnSIMReader) readLink() {
	from, err := r.Declared(r.words[0])
	r.check(err)
	to, err := r.Declared(r.words[1])
	r.check(err)
	if r.listed[[2]uint32{to, from}] && from != to {
		r.doubled++
		return
	}
	r.listed[[2]uint32{from, to}] = true
	var values [5]string
	copy(values[:], r.words[2:])
	bandwidth, metric, delay, queue, loss := values[0], values[1], values[2], values[3], values[4]
	if metric != "" && !startsWithNumber(metric) || strings.HasSuffix(metric, "s") {
		r.failf("%.60q is no metric: write FROM TO BANDWIDTH METRIC DELAY QUEUE, with no space before a unit", metric)
	}
	if len(r.row) > maxNdnSIMLinkBytes { // later rows may read its values again
		r.failf("%.60q is too long for a link: check that it is the right file", r.row)
	}
	if len(r.metrics) < 2 && metric != "" {
		r.metrics[metric] = true
	}
	if delay == "" && r.delay != "" || queue == "" && r.queue != "" {
		r.inherited++
	}
	r.delay, r.queue = cmp.Or(delay, r.delay), cmp.Or(queue, r.queue)
	edge := r.Edge(from, to)
	for setting, value := range []string{settingBandwidth: bandwidth, settingDelay: r.delay, settingQueue: r.packets(r.queue), settingLoss: r.lossRate(loss)} {
		if value != "" {
			r.set(&edge, setting, value, r.bareUnits[setting])
		}
	}
	r.check(r.readWeight(&edge, metric))
	r.Add(edge)
}

// packets reads a number, or a queue such as ns3::DropTailQueue,MaxPackets=20.
func (r *ndnSIMReader) packets(queue string) string {
	class, attributes := ns3Object(queue)
	size, inPackets := strings.CutSuffix(attributes["MaxSize"], "p")
	switch isDropTail := strings.HasPrefix(class, "ns3::DropTailQueue"); {
	case class == "":
		return queue
	case isDropTail && inPackets:
		return size
	case isDropTail && attributes["MaxPackets"] != "":
		return attributes["MaxPackets"]
	}
	r.passOverClass(class)
	return ""
}

// lossRate reads a rate for each packet. Unless it says so, ns-3's is for each byte.
func (r *ndnSIMReader) lossRate(model string) string {
	class, attributes := ns3Object(model)
	switch {
	case class == "":
		return model
	case class == "ns3::RateErrorModel" && attributes["ErrorUnit"] == "ERROR_UNIT_PACKET":
		return attributes["ErrorRate"]
	}
	r.passOverClass(class)
	return ""
}

func (r *ndnSIMReader) passOverClass(class string) {
	if len(r.unread) < 4 && !slices.Contains(r.unread, class) {
		r.unread = append(r.unread, class)
	}
}

// ns3Object splits CLASS,KEY=VALUE,... The class is empty for any other text.
func ns3Object(text string) (class string, attributes map[string]string) {
	if !strings.HasPrefix(text, "ns3::") {
		return "", nil
	}
	class, rest, _ := strings.Cut(text, ",")
	attributes = map[string]string{}
	for item := range strings.SplitSeq(rest, ",") {
		key, value, _ := strings.Cut(item, "=")
		attributes[key] = value
	}
	return class, attributes
}
