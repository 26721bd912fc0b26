package result

import (
	"encoding/csv"
	"io"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// flowsHeader is how every flows.csv of a result starts; later columns may be added.
const flowsHeader = "from,to,protocol,size,start_s,end_s,retransmits"

// WriteFlows writes flows.csv. It is given each flow with its result, and the scenario's duration.
func WriteFlows(w io.Writer, network *netsim.Config, duration time.Duration, flows iter.Seq2[netsim.Flow, Outcome]) error {
	out := csv.NewWriter(w)
	if err := out.Write(strings.Split(flowsHeader+",delivered,sent,lost,mean_delay_s,max_delay_s,timeouts,status,ideal_s,slowdown,congestion", ",")); err != nil {
		return err
	}
	for flow, outcome := range flows {
		start, end, slowdown := "", "", ""
		if flow.Start != sim.Forever { // or it waited for other flows in vain
			start = text.Exact(flow.Start)
		}
		if outcome.Done {
			end, slowdown = text.Exact(outcome.End), outcome.Slowdown(flow).String()
		}
		ideal := ""
		if outcome.Ideal != sim.Forever { // or its path stops sending for good
			ideal = text.Exact(outcome.Ideal)
		}
		sent, lost, mean, most := datagrams(flow, outcome.FlowResult)
		err := out.Write([]string{
			text.Cell(network.NodeName(flow.From)), text.Cell(network.NodeName(flow.To)), flow.Protocol.String(),
			strconv.FormatInt(flow.Size, 10), start, end,
			strconv.FormatUint(outcome.Retransmits, 10), strconv.FormatInt(outcome.Delivered, 10), sent, lost, mean, most,
			whole(outcome.Timeouts), string(StatusOf(network, duration, flow, outcome.FlowResult)), ideal, slowdown,
			congestion(network, flow),
		})
		if err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func congestion(network *netsim.Config, flow netsim.Flow) string {
	if flow.Protocol == netsim.ProtocolUDP {
		return ""
	}
	return flow.Congestion.For(flow.Protocol, network.TCP.Usual()).String()
}

// datagrams fills the cells that only a UDP flow has. Its delays need one to have arrived.
func datagrams(flow netsim.Flow, outcome netsim.FlowResult) (sent, lost, meanDelay, maxDelay string) {
	if flow.Protocol == netsim.ProtocolUDP {
		sent, lost = whole(outcome.Sent), whole(outcome.Lost)
		if outcome.Delivered > 0 {
			meanDelay, maxDelay = text.Exact(outcome.MeanDelay), text.Exact(outcome.MaxDelay)
		}
	}
	return sent, lost, meanDelay, maxDelay
}
