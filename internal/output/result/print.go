package result

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// Sequential is the TM of the reference run.
const Sequential = "sequential"

// A summary fits a screen of 24 such lines, whatever the run, unless it has notes or is asked for details.
const screenWidth = 80

// paragraph writes words after a lead, in at most the given lines.
func paragraph(b *strings.Builder, lead, words string, lines int) {
	for _, line := range text.Wrap(text.Printable(words), screenWidth-len(lead), lines) {
		b.WriteString(lead + line + "\n")
		lead = strings.Repeat(" ", len(lead))
	}
}

// Print writes the summary for people to read: what happened in the model, and then what the run took.
func (s *Summary) Print(w io.Writer) error { return s.print(w, false) }

// PrintDetails also says how the federates kept time.
func (s *Summary) PrintDetails(w io.Writer) error { return s.print(w, true) }

// rows is a summary's text so far.
type rows struct{ strings.Builder }

func (r *rows) add(label, format string, args ...any) {
	paragraph(&r.Builder, fmt.Sprintf("  %-9s", label), fmt.Sprintf(format, args...), 1)
}

func (r *rows) addLong(label, words string) {
	paragraph(&r.Builder, fmt.Sprintf("  %-9s", label), words, 2)
}

func (s *Summary) print(w io.Writer, details bool) error {
	var r rows
	title := fmt.Sprintf(": %s %s", s.Took(), s.where())
	r.WriteString(text.Clip(text.Printable(s.Scenario), screenWidth-len(title)) + title + "\n")
	s.printModel(&r)
	s.printRecorded(&r)
	s.printCosts(&r)
	if details && s.Estimate != nil && !s.OnlyOutside() {
		s.printTimeManagement(&r)
	}
	if !s.OnlyOutside() {
		r.add("digest", "%s", s.Digest)
	}
	fmt.Fprintf(&r, "  results  %s\n", text.Printable(s.Folder)) // whole, since people copy it
	if s.Bottleneck != nil {
		paragraph(&r.Builder, "Bottleneck: ", s.Bottleneck.Finding+".", 3)
		paragraph(&r.Builder, "Try:        ", s.Bottleneck.Advice+".", 2)
	}
	doubts, _ := note.Split(s.Notes)
	for _, doubt := range doubts { // last, where the eye falls, and whole
		paragraph(&r.Builder, "Note: ", doubt, math.MaxInt)
	}
	_, err := io.WriteString(w, r.String())
	return err
}

// OnlyOutside reports whether the run had no model of its own, and so no events for its digest to cover.
func (s *Summary) OnlyOutside() bool { return s.Nodes == 0 && len(s.Outside) > 0 }

func (s *Summary) printModel(r *rows) {
	if len(s.Outside) > 0 {
		r.addLong("outside", strings.Join(s.Outside, ", "))
	}
	if s.OnlyOutside() {
		return
	}
	if s.Links == 0 {
		r.add("model", "%s entities, %s", text.Count(s.Nodes), text.Plural(s.Events, "event"))
		r.add("speed", "%s events a second", text.Rounded(s.EventsPerSecond))
		return
	}
	s.printApplications(r)
	s.printRequests(r)
	if s.Workloads.print(r); s.Flows > 0 || len(s.Collectives)+len(s.Applications) == 0 {
		r.add("flows", "%s", s.flows())
	}
	if s.FlowsCompleted > 1 && s.MaxFlow > 0 {
		r.add("", "median %s, 99th percentile %s, longest %s", text.Seconds(s.MedianFlow), text.Seconds(s.P99Flow), text.Seconds(s.MaxFlow))
	}
	if s.Slowdown != nil {
		r.add("slowdown", "%s", s.Slowdown.words(s.FlowsCompleted))
	}
	s.Fairness.print(r)
	s.UDPDelay.print(r, "delay")
	s.UDPJitter.print(r, "jitter")
	r.add("packets", "%s, %s dropped", text.Plural(s.PacketHops, "hop"), text.Count(s.PacketsDropped))
	if losses := s.losses(); losses != "" {
		r.addLong("losses", losses)
	}
	if len(s.Deadlocks) > 0 {
		r.add("deadlock", "%s of links that PFC has paused for good, from %s", text.Plural(len(s.Deadlocks), "cycle"), text.Seconds(s.Deadlocks[0].Since))
	}
	if len(s.Gateways) > 0 {
		r.addLong("gateways", s.gateways())
	}
	r.add("network", "%s, %s, edition %d", text.Plural(s.Nodes, "node"), text.Plural(s.Links, "link"), s.Edition)
	r.add("speed", "%s packet hops a second", text.Rounded(s.PTS))
}

func (s *Summary) printRecorded(r *rows) {
	s.printFigures(r)
	if s.Recording != nil {
		r.add("recorded", "%s, with the digest %s", text.Plural(s.Recording.Rows, "message"), s.Recording.Digest)
	}
}

func (s *Summary) printCosts(r *rows) {
	if s.Resumed != nil {
		r.add("resumed", "at %s; the rows below cover the %s of wall time since", text.Seconds(*s.Resumed), text.Seconds(s.OwnRun()))
	}
	r.add("cost", "%s of set-up, %s in the largest process", text.Seconds(s.Setup), text.Bytes(s.PeakRSS))
	if spill, disk, busy := s.paging(); spill.Size > 0 {
		r.add("disk", "%s read and %s written, in %s of spill files",
			text.Bytes(uint64(spill.Read)), text.Bytes(uint64(spill.Written)), text.Bytes(uint64(spill.Size)))
		r.add("time", "%.0f%% CPU, %.0f%% disk, %.0f%% waiting", 100*busy, 100*disk, 100*max(1-busy-disk, 0))
	}
}

func (s *Summary) printTimeManagement(r *rows) {
	r.addLong("sync", s.synchronization())
	for _, name := range slices.Sorted(maps.Keys(s.ModuleFigures)) {
		r.add("", "%s %.6g", name, s.ModuleFigures[name])
	}
	r.addLong("theory", s.theory())
	if s.TMReason != "" {
		r.addLong("chosen", s.TMReason)
	}
	r.add("busy", "%s", s.busy())
}

// losses is empty if flows felt none, and no datagram was sent that could have been lost.
func (s *Summary) losses() string {
	var parts []string
	if s.Retransmits > 0 {
		parts = append(parts, text.Plural(s.Retransmits, "packet")+" sent again")
	}
	if s.DatagramsSent > 0 {
		parts = append(parts, fmt.Sprintf("%s of %s lost", text.Count(s.DatagramsLost), text.Plural(s.DatagramsSent, "UDP datagram")))
	}
	if s.PacketsMarked > 0 {
		parts = append(parts, text.Plural(s.PacketsMarked, "ECN mark"))
	}
	if s.PacketsTrimmed > 0 {
		parts = append(parts, text.Plural(s.PacketsTrimmed, "packet")+" trimmed")
	}
	if s.Pauses > 0 {
		parts = append(parts, text.Plural(s.Pauses, "PFC pause"))
	}
	return strings.Join(parts, ", ")
}

// theory says so where its figure rests on the very count that it would seem to check.
func (s *Summary) theory() string {
	line := fmt.Sprintf("%s by %s", text.Plural(int64(s.Estimate.Messages+0.5), "message"), s.Estimate.Equation)
	if s.Nulls == "periodic" {
		line += ", which takes the measured share of cancelled messages, and so is no check"
	}
	return line
}

// paging adds up the federates' spill files, and averages their shares of the run's time.
func (s *Summary) paging() (total Spill, disk, busy float64) {
	whole := s.OwnRun() * float64(len(s.PerFederate))
	for _, f := range s.PerFederate {
		disk, busy = disk+f.Disk/whole, busy+f.Busy/whole
		if f.Spill != nil {
			total.Read, total.Written, total.Size = total.Read+f.Spill.Read, total.Written+f.Spill.Written, total.Size+f.Spill.Size
		}
	}
	return total, disk, busy
}

// Took says how much was simulated, and in what time. With no network and no duration, only the programs know how far they went.
func (s *Summary) Took() string {
	if s.OnlyOutside() && s.Simulated == 0 {
		return "ran for " + text.Seconds(s.Run)
	}
	return text.Seconds(s.Simulated) + " simulated in " + text.Seconds(s.Run)
}

func (s *Summary) where() string {
	if s.OnlyOutside() {
		return "on " + text.Plural(len(s.Outside), "federate")
	}
	if s.TM == Sequential {
		return "on one event list"
	}
	return "on " + text.Plural(s.Federates, "federate")
}

func (s *Summary) flows() string {
	line := fmt.Sprintf("%s of %s completed", text.Count(s.FlowsCompleted), text.Count(s.Flows))
	if s.FlowsCompleted > 0 {
		line += fmt.Sprintf(", in %s on average", text.Seconds(s.MeanFlow))
	}
	return line
}

func (s *Summary) synchronization() string {
	if s.Nulls == "" {
		return fmt.Sprintf("%s: %s in %s", s.TM, text.Plural(s.ReductionMessages, "message"), text.Plural(s.ReductionRounds, "round"))
	}
	line := fmt.Sprintf("%s, %s: %s, %s carried on events", s.TM, Policy(s.Nulls, s.NullPeriod),
		text.Plural(s.NullMessages, "null message"), text.Count(s.NullsCarried))
	if s.JumpRounds > 0 {
		line += ", " + text.Plural(s.JumpRounds, "jump")
	}
	return line
}

func (s *Summary) busy() string {
	least, most, idle := 1.0, 0.0, 0
	for _, f := range s.PerFederate {
		if f.Events == 0 {
			idle++
			continue
		}
		share := min(f.Busy/s.OwnRun(), 1)
		least, most = min(least, share), max(most, share)
	}
	shares := slices.Compact([]string{fmt.Sprintf("%.0f%%", 100*min(least, most)), fmt.Sprintf("%.0f%%", 100*most)})
	line := fmt.Sprintf("federates ran events %s of the time", strings.Join(shares, " to "))
	if idle > 0 {
		line += fmt.Sprintf(", and %d had none", idle)
	}
	return line
}

// Policy names a null-message policy, with its period unless that is 0.
func Policy(nulls string, period float64) string {
	if period == 0 {
		return nulls
	}
	return fmt.Sprintf("%s, period %g", nulls, period)
}

// ModuleName names a module, with its policy if it has one.
func ModuleName(tm, nulls string, period float64) string {
	if nulls == "" {
		return tm
	}
	return fmt.Sprintf("%s (%s)", tm, Policy(nulls, period))
}
