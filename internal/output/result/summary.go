// Package result is what a run leaves behind: its folder, its summary and its flows.
package result

import (
	"encoding/json"
	"io"
)

// Format is the version of a result folder's layout.
const Format = 1

// Summary is summary.json. Scripts rely on its keys: add to them, but never rename one.
type Summary struct {
	Format int `json:"format"`
	// Release is that of the program that wrote the result. The first release left it out.
	Release string `json:"release,omitempty"`
	// Build identifies the program, if the run used code of a user's own.
	Build    string `json:"build,omitempty"`
	Scenario string `json:"scenario"`
	Model    string `json:"model"`
	// Edition is left out by the first release, whose only edition was 1.
	Edition int    `json:"edition"`
	Seed    uint64 `json:"seed"`
	Digest  string `json:"digest"`
	Folder  string `json:"folder"`
	// Command repeats the run, in a shell whose working directory is Directory.
	Command   string `json:"command,omitempty"`
	Directory string `json:"directory,omitempty"`
	// Outputs names the optional files in the folder.
	Outputs []string `json:"outputs,omitempty"`

	Nodes     int    `json:"nodes"`
	Links     int    `json:"links"`
	Federates int    `json:"federates"`
	TM        string `json:"tm"`
	Nulls     string `json:"nulls,omitempty"`
	// NullPeriod is absent if it is the default.
	NullPeriod float64 `json:"null_period,omitempty"`
	TMReason   string  `json:"tm_reason,omitempty"`
	// Lookahead is the least of any channel, and absent if there is none.
	Lookahead float64 `json:"lookahead_seconds,omitempty"`

	Simulated float64 `json:"simulated_seconds"`
	// Resumed is the time of the checkpoint that the run continued, if any.
	Resumed *float64 `json:"resumed_at_seconds,omitempty"`
	// Earlier is the part of Run that came before that checkpoint. Messages, Estimate and
	// PerFederate cover only the rest.
	Earlier float64 `json:"earlier_run_seconds,omitempty"`

	Events         uint64  `json:"events"`
	PacketHops     uint64  `json:"packet_hops"`
	PacketsDropped uint64  `json:"packets_dropped"`
	PacketsMarked  uint64  `json:"packets_marked"`
	Flows          int     `json:"flows"`
	FlowsCompleted int     `json:"flows_completed"`
	MeanFlow       float64 `json:"mean_flow_seconds"`
	// The first release left out the rest of what is known of the flows.
	MedianFlow    float64 `json:"median_flow_seconds"`
	P99Flow       float64 `json:"p99_flow_seconds"`
	MaxFlow       float64 `json:"max_flow_seconds"`
	Retransmits   uint64  `json:"retransmits"`
	DatagramsSent uint64  `json:"datagrams_sent"`
	DatagramsLost uint64  `json:"datagrams_lost"`
	Timeouts      uint64  `json:"timeouts"`
	// With FlowsCompleted, these add up to Flows.
	FlowsNotStarted int `json:"flows_not_started"`
	FlowsGaveUp     int `json:"flows_gave_up"`
	FlowsCutOff     int `json:"flows_cut_off"`
	FlowsLossy      int `json:"flows_lossy"`

	PacketsTrimmed uint64 `json:"packets_trimmed"`
	Pauses         uint64 `json:"pauses"`
	HeadroomDrops  uint64 `json:"headroom_drops"`
	// Deadlocks has up to MaxListed, the oldest first.
	Deadlocks []Deadlock `json:"deadlocks,omitempty"`

	// These are over the completed flows, and absent without any. Only bins that have some are listed.
	Slowdown       *Percentiles `json:"slowdown,omitempty"`
	SlowdownBySize []SizeBin    `json:"slowdown_by_size,omitempty"`

	// These are absent unless outputs asks for them. UDPJitter is of the change in delay from one datagram of a flow to the next.
	UDPDelay  *TimePercentiles `json:"udp_delay,omitempty"`
	UDPJitter *TimePercentiles `json:"udp_jitter,omitempty"`
	Fairness  *Fairness        `json:"fairness,omitempty"`

	Workloads
	// Applications has each placement, in the scenario's order.
	Applications []Application `json:"applications,omitempty"`

	// Notes are those of `fedsim check`, and those that need the result. The first release left them out.
	Notes []string `json:"notes"`

	// Outside names the outside federates.
	Outside  []string  `json:"outside_federates,omitempty"`
	Gateways []Gateway `json:"gateways,omitempty"`

	// Recording is absent unless the scenario records its messages.
	Recording *Recording `json:"recording,omitempty"`
	// Figures are what registered code counted and measured, and what the outside federates reported,
	// each under FEDERATE/NAME. FigureUnits has those that came with a unit.
	Figures     map[string]Figure `json:"figures,omitempty"`
	FigureUnits map[string]string `json:"figure_units,omitempty"`

	Setup           float64 `json:"setup_seconds"`
	Run             float64 `json:"run_seconds"`
	PTS             float64 `json:"pts"`
	EventsPerSecond float64 `json:"events_per_second"`
	PeakRSS         uint64  `json:"peak_rss_bytes"`

	Messages
	// ModuleFigures are the sums of what a registered time-management module counted. Like the messages, they vary from run to run.
	ModuleFigures map[string]float64 `json:"module_figures,omitempty"`
	Estimate      *Estimate          `json:"estimate,omitempty"`
	PerFederate   []Federate         `json:"per_federate"`

	// Bottleneck is absent from the results of earlier releases.
	Bottleneck *Bottleneck `json:"bottleneck,omitempty"`
}

// OwnRun is the wall time that PerFederate covers: all of Run, unless the run was resumed.
func (s *Summary) OwnRun() float64 { return max(s.Run-s.Earlier, 1e-9) }

// Messages counts what crossed between federates.
type Messages struct {
	EventMessages     uint64 `json:"event_messages"`
	EventBatches      uint64 `json:"event_batches"`
	NullMessages      uint64 `json:"null_messages"`
	NullsCancelled    uint64 `json:"nulls_cancelled"`
	NullsCarried      uint64 `json:"nulls_carried"`
	NullRequests      uint64 `json:"null_requests"`
	ReductionRounds   uint64 `json:"reduction_rounds"`
	ReductionMessages uint64 `json:"reduction_messages"`
	JumpRounds        uint64 `json:"jump_rounds"`
	JumpMessages      uint64 `json:"jump_messages"`
}

// Estimate sets the analytical models beside what was measured.
type Estimate struct {
	// Equation names the model that gave Messages.
	Equation string  `json:"equation"`
	Messages float64 `json:"messages"`
	Measured uint64  `json:"measured"`
	// Cancelled is the measured share of null messages that fell due and did not travel alone.
	Cancelled float64 `json:"cancelled_share"`
	NullRatio float64 `json:"null_ratio"`
	// OverheadIndex is absent if no message was sent.
	OverheadIndex *float64 `json:"overhead_index,omitempty"`
}

// Federate is what one federate did in a run.
type Federate struct {
	Rank       int       `json:"rank"`
	Name       string    `json:"name"`
	Events     uint64    `json:"events"`
	PacketHops uint64    `json:"packet_hops"`
	Busy       float64   `json:"busy_seconds"`
	Waiting    float64   `json:"waiting_seconds"`
	Disk       float64   `json:"disk_seconds"`
	PeakRSS    uint64    `json:"peak_rss_bytes"`
	Spill      *Spill    `json:"spill,omitempty"`
	Channels   []Channel `json:"channels,omitempty"`
}

// Spill is what a federate with bounded memory moved between its first event and its last.
type Spill struct {
	Read    int64 `json:"read_bytes"`
	Written int64 `json:"written_bytes"`
	Size    int64 `json:"file_bytes"`
	Direct  bool  `json:"direct_io"`
}

// Channel is one outgoing channel and its null messages.
type Channel struct {
	To        string  `json:"to"`
	Lookahead float64 `json:"lookahead_seconds"`
	Sent      uint64  `json:"nulls_sent"`
	Cancelled uint64  `json:"nulls_cancelled"`
	Carried   uint64  `json:"nulls_carried"`
}

// WriteJSON writes a value as every --json flag prints it.
func WriteJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
