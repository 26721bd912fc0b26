package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

type steady struct{}

func (*steady) Observe(*netsim.Sender)               {}
func (*steady) Reduce(*netsim.Sender, netsim.Signal) {}
func (*steady) Adjust(*netsim.Sender)                {}

var _ = netsim.RegisterCongestion("steady", func(struct{}, *netsim.Sender) steady { return steady{} })

func TestEachFlowHasItsOwnControl(t *testing.T) {
	file := filepath.Join(t.TempDir(), "flows.csv")
	if err := os.WriteFile(file, []byte("from,to,size,congestion\ns0,r0,1,Steady\ns0,r0,1,newreno\ns0,r0,1,\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	s, err := LoadText("s.yaml", fmt.Sprintf(`
topology: {generator: dumbbell}
tcp: {congestion: bbr}
traffic: [{file: %q, congestion: dctcp}, {from: s0, to: r0, size: 1, congestion: cubic}, {from: s0, to: r0, size: 1}]`, file), nil)
	if err != nil {
		t.Fatal(err)
	}
	var controls []netsim.Control
	for flow := range s.Network.Flows {
		controls = append(controls, flow.Congestion.For(flow.Protocol, s.Network.TCP.Usual()))
	}
	equal(t, "the controls", fmt.Sprint(controls), "[steady newreno dctcp cubic bbr]")
	equal(t, "the code in use", fmt.Sprint(s.Code()), `[the congestion control "steady"]`)
}
