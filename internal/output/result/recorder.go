package result

import (
	"bytes"
	"encoding/csv"
	"io"
	"iter"
	"strconv"
	"time"

	"github.com/gopacket/gopacket"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/output/result/spool"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// The tables that a scenario's outputs may ask for.
const (
	LinksFile      = "links.csv"
	LinkSeriesFile = "link-series.csv"
	FlowSeriesFile = "flow-series.csv"
)

// The files of a spool.
const (
	spoolLinks = iota
	spoolLinkSeries
	spoolFlowSeries
	spoolCaptures // and one more for each link after the first
)

// optionalTables have the columns by which a file of any release is known as ours, and those added since.
var optionalTables = [...]struct{ name, header, added string }{
	spoolLinks:      {LinksFile, "from,to,link,bytes,packets,drops,marks,peak_queue", ",trims,pauses,pause_s"},
	spoolLinkSeries: {LinkSeriesFile, "time_s,from,to,link,bytes,drops,marks,queue", ""},
	spoolFlowSeries: {FlowSeriesFile, "time_s,flow,delivered,window,srtt_s", ""},
}

// spoolMemory is what a federate's records may take before they go to disk.
const spoolMemory = 8 << 20

// optionalFiles yields the spool's number for each file that a network asks for, and its name.
// Captures must be in rising order.
func optionalFiles(network *netsim.Config) iter.Seq2[uint32, string] {
	return func(yield func(uint32, string) bool) {
		if network == nil {
			return
		}
		o := network.Observe
		for file, wanted := range [...]bool{spoolLinks: o.LinkTotals, spoolLinkSeries: len(o.Links) > 0, spoolFlowSeries: len(o.Flows) > 0} {
			if wanted && !yield(uint32(file), optionalTables[file].name) {
				return
			}
		}
		for _, link := range o.Capture {
			if !yield(spoolCaptures+uint32(link), captureName(network, link)) {
				return
			}
		}
	}
}

// OptionalFiles names the files that a network's outputs add to a result. The network may be nil.
func OptionalFiles(network *netsim.Config) (names []string) {
	for _, name := range optionalFiles(network) {
		names = append(names, name)
	}
	if HasCollectives(network) {
		names = append(names, CollectivesFile)
	}
	return names
}

// Recorder turns one federate's observations into the rows and packets of the optional files.
// They are sorted by time and then by link or flow, which no partition changes.
type Recorder struct {
	*spool.Spool
	network    *netsim.Config
	end        time.Duration
	lastSample time.Duration
	row        bytes.Buffer
	table      *csv.Writer
	packet     gopacket.SerializeBuffer
}

// NewRecorder returns nil if the network asks for no optional file. The run stops at end.
func NewRecorder(network *netsim.Config, end time.Duration) *Recorder {
	if OptionalFiles(network) == nil {
		return nil
	}
	r := &Recorder{Spool: spool.New(spoolMemory), network: network, end: end, lastSample: end, packet: gopacket.NewSerializeBuffer()}
	r.table = csv.NewWriter(&r.row)
	return r
}

// EndSeries leaves later samples out of the files. A run with no set end takes some before it knows that it is over.
func (r *Recorder) EndSeries(last time.Duration) { r.lastSample = last }

// Record adds samples and packets.
func (r *Recorder) Record(records netsim.Records) error {
	for _, s := range records.Links {
		from, to, link := r.describe(s.Direction)
		key := spool.Key{File: spoolLinkSeries, Time: s.Time, Subject: subject(s.Direction)}
		if err := r.addRow(key, text.Exact(s.Time), from, to, link, whole(s.Bytes), whole(s.Drops), whole(s.Marks), whole(s.Queue)); err != nil {
			return err
		}
	}
	for _, s := range records.Flows {
		window, srtt := "", ""
		if s.Window > 0 {
			window = whole(s.Window)
		}
		if s.SRTT > 0 {
			srtt = text.Exact(s.SRTT)
		}
		key := spool.Key{File: spoolFlowSeries, Time: s.Time, Subject: s.ID}
		if err := r.addRow(key, text.Exact(s.Time), whole(s.ID), whole(s.Delivered), window, srtt); err != nil {
			return err
		}
	}
	for i := range records.Packets {
		if err := r.addPacket(&records.Packets[i]); err != nil {
			return err
		}
	}
	return nil
}

// RecordTotals adds the rows of links.csv.
func (r *Recorder) RecordTotals(links iter.Seq[netsim.LinkResult]) error {
	for l := range links {
		from, to, link := r.describe(l.Direction)
		key := spool.Key{File: spoolLinks, Subject: subject(l.Direction)}
		err := r.addRow(key, from, to, link, whole(l.Bytes), whole(l.Packets), whole(l.Drops), whole(l.Marks), whole(l.PeakQueue),
			whole(l.Trims), whole(l.Pauses), text.Exact(l.PauseTime))
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *Recorder) addPacket(p *netsim.Captured) error {
	encoded, err := encodePacket(r.packet, p)
	if err != nil {
		return err
	}
	return r.Add(spool.Key{File: spoolCaptures + uint32(p.Link), Time: p.Time, Subject: subject(p.Direction)}, encoded)
}

func (r *Recorder) addRow(key spool.Key, cells ...string) error {
	r.row.Reset()
	if err := r.table.Write(cells); err != nil {
		return err
	}
	r.table.Flush()
	return r.Add(key, r.row.Bytes())
}

func (r *Recorder) describe(d netsim.Direction) (from, to, link string) {
	l := r.network.Links[d.Link]
	if d.Reverse {
		l.From, l.To = l.To, l.From
	}
	return text.Cell(r.network.NodeName(l.From)), text.Cell(r.network.NodeName(l.To)), strconv.Itoa(d.Link)
}

func subject(d netsim.Direction) uint32 {
	if d.Reverse {
		return 2*uint32(d.Link) + 1
	}
	return 2 * uint32(d.Link)
}

func whole[T uint32 | int64 | uint64](n T) string { return strconv.FormatUint(uint64(n), 10) }

// Files returns the optional files, to be written in this order. The recorder must have imported
// the spools of all other federates.
func (r *Recorder) Files() (files []File, err error) {
	records, err := r.Merge()
	if err != nil {
		return nil, err
	}
	for file, name := range optionalFiles(r.network) {
		write := r.writeTable
		if file >= spoolCaptures {
			write = r.writeCapture
		}
		files = append(files, File{name, func(w io.Writer) error { return write(w, records, file) }})
	}
	return files, nil
}

func (r *Recorder) writeTable(w io.Writer, records *spool.Merger, file uint32) error {
	if _, err := io.WriteString(w, optionalTables[file].header+optionalTables[file].added+"\n"); err != nil {
		return err
	}
	return records.Drain(file, func(key spool.Key, row []byte) error {
		if key.Time > r.lastSample {
			return nil
		}
		_, err := w.Write(row)
		return err
	})
}
