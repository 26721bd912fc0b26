package rti

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"go.uber.org/zap"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// recordsTarget is how much is gathered for the recorder before it is sent.
const recordsTarget = 256 << 10

// recording is what waits to be sent to a federation's recorder.
type recording struct {
	recorder *federate // may be nil
	records  *pb.Records
	weight   int
	warned   bool // of a figure that came too late
}

func checkRecording(join *pb.Join) error {
	terms := join.GetRecording()
	for _, names := range [][]string{terms.GetExempt(), slices.Collect(maps.Keys(terms.GetGateways())), slices.Collect(maps.Values(terms.GetGateways()))} {
		if !validNames(names) {
			return fmt.Errorf("each list of its recording may have up to %d names, of 1 to %d bytes", pb.MaxFederates, pb.MaxName)
		}
	}
	return nil
}

var errUnrecordable = errors.New("it runs its own endpoint, whose messages can't be recorded: have it join as hosted, or run without outputs.record")

// checkRecorder refuses a newcomer. Before time starts, one that can't be recorded fails the
// federation instead, since the others would otherwise wait for it in vain.
func (f *federation) checkRecorder(join *pb.Join) error {
	switch records := join.GetRecording() != nil; {
	case records && f.recording.recorder != nil && !f.recording.recorder.left:
		return fmt.Errorf("federate %q already records it", f.recording.recorder.name)
	case records && f.started && join.GetRecording().GetMessages():
		return errors.New("time has started, and the recorder must join before that: have the others wait for it")
	case !f.recordable(join):
		return errUnrecordable
	}
	return nil
}

func (f *federation) recordable(join *pb.Join) bool {
	return !f.host.Records(join.GetName()) || join.GetLinkAddress() == "" || slices.Contains(join.GetCapabilities(), pb.CapabilityRecordable)
}

// startRecording reports whether the federation can start.
func (f *federation) startRecording() bool {
	if r := f.recording.recorder; r != nil && !r.left {
		f.host.Record(r.join.GetRecording())
	}
	for _, m := range f.federates {
		if !f.recordable(m.join) {
			f.fail(pb.ErrorCode_ERROR_CODE_MISMATCH, "federate %q can't take part: %v", m.name, errUnrecordable)
			return false
		}
	}
	return true
}

func (r *recording) pending() *pb.Records {
	if r.records == nil {
		r.records = &pb.Records{Owners: map[string]string{}}
	}
	return r.records
}

// recordDeliveries follows each input to a hosted endpoint.
func (f *federation) recordDeliveries() {
	taken := f.host.TakeDeliveries()
	for _, d := range taken {
		records := f.recording.pending()
		records.Deliveries = append(records.Deliveries, d)
		f.addRecorded(d.GetMessage().Weight() + len(d.GetTo()))
	}
	clear(taken)
}

// recordAliases is told of each federate that is enrolled.
func (f *federation) recordAliases(m *federate) {
	if !f.host.Records(m.name) {
		return
	}
	for _, alias := range m.join.GetAliases() {
		f.recording.pending().Owners[alias] = m.name
		f.addRecorded(len(alias) + len(m.name))
	}
}

func (f *federation) recordFigure(m *federate, figure *pb.Figure) error {
	if err := m.figures.Add(m.name, m.observes(), figure); err != nil {
		return err
	}
	if r := &f.recording; r.recorder != nil && r.recorder.leaving && !r.warned {
		r.warned = true
		f.log.Warn("a figure came after the result was written: add its federate to the scenario's federates", zap.String("federate", m.name))
	}
	records := f.recording.pending()
	records.Figures = append(records.Figures, &pb.Figure{Name: figure.GetName(), Value: figure.GetValue(), Unit: figure.GetUnit(), Federate: m.name})
	f.addRecorded(4 * pb.MaxName)
	return nil
}

func (f *federation) addRecorded(weight int) {
	if f.recording.weight += weight; f.recording.weight >= recordsTarget {
		f.sendRecords()
	}
}

// sendRecords makes whoever has caused them wait, if the recorder has fallen behind.
func (f *federation) sendRecords() {
	r := f.recording
	f.recording.records, f.recording.weight = nil, 0
	if r.recorder != nil && r.records != nil {
		f.tellBulk(r.recorder, &pb.SessionResponse{Response: &pb.SessionResponse_Records{Records: r.records}}, r.weight)
	}
}

// markCheckpoint is called at the end of a cut, while every endpoint is still frozen.
func (f *federation) markCheckpoint(roster *pb.Roster) {
	if roster.GetSave() != nil {
		f.recording.pending().Checkpoint = roster.GetEpoch()
		f.sendRecords()
	}
}
