// Command radar stands in for a federate that was written for the HLA. It makes only the standard's calls, over
// the Federate Protocol, and knows nothing of the network. Yours would use a client library for Java or C++.
package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

const (
	federation = "AirPicture"
	sweep      = 0.02 // seconds
	sweeps     = 150
)

type radar struct {
	*fedpro.Client
	track, distance, number *fp.Handle
	log                     *os.File
}

func main() {
	client, err := fedpro.Connect(context.Background(), os.Getenv("FEDSIM_HLA"))
	check(err)
	r := &radar{Client: client}
	r.log, err = os.Create(filepath.Join(os.Getenv("FEDSIM_RESULTS"), "radar.csv"))
	check(err)
	r.join()
	r.declare()
	for i := 1; i <= sweeps; i++ {
		at := &fp.Time{Data: float(float64(i) * sweep)}
		values := &fp.Values{Values: []*fp.Value{{Handle: r.distance, Data: float(float64(9000 - 5*i))}}}
		r.call(&fp.Call{Service: &fp.Call_UpdateAttributeValuesWithTime{UpdateAttributeValuesWithTime: &fp.Send{Of: r.track, Values: values, Time: at}}}, nil)
		r.call(&fp.Call{Service: &fp.Call_TimeAdvanceRequest{TimeAdvanceRequest: &fp.Moment{Time: at}}}, nil)
		r.await((*fp.Callback).GetTimeAdvanceGrant)
	}
	r.call(&fp.Call{Service: &fp.Call_ResignFederationExecution{ResignFederationExecution: &fp.Resign{Action: fp.ResignAction_RESIGN_ACTION_DELETE}}}, nil)
	r.call(&fp.Call{Service: &fp.Call_DestroyFederationExecution{DestroyFederationExecution: &fp.Text{Text: federation}}}, nil)
	check(r.log.Close())
	check(r.Close())
}

func (r *radar) join() {
	model, err := os.ReadFile("radar.xml")
	check(err)
	module := &fp.Module{Source: &fp.Module_File_{File: &fp.Module_File{Name: "radar.xml", Content: model}}}
	r.call(&fp.Call{Service: &fp.Call_CreateFederationExecution{CreateFederationExecution: &fp.CreateWithModule{Federation: federation, Module: module}}}, nil)
	r.call(&fp.Call{Service: &fp.Call_JoinFederationExecution{JoinFederationExecution: &fp.Join{Type: "Radar", Federation: federation}}}, nil)
	r.call(&fp.Call{Service: &fp.Call_EnableTimeRegulation{EnableTimeRegulation: &fp.Lookahead{Interval: &fp.Time{Data: float(sweep / 2)}}}}, nil)
	r.await((*fp.Callback).GetTimeRegulationEnabled)
	r.call(&fp.Call{Service: &fp.Call_EnableTimeConstrained{EnableTimeConstrained: &fp.Nothing{}}}, nil)
	r.await((*fp.Callback).GetTimeConstrainedEnabled)
}

func (r *radar) declare() {
	class := r.handle(&fp.Call{Service: &fp.Call_GetObjectClassHandle{GetObjectClassHandle: &fp.Text{Text: "Track"}}})
	r.distance = r.handle(&fp.Call{Service: &fp.Call_GetAttributeHandle{GetAttributeHandle: &fp.MemberName{Class: class, Name: "Range"}}})
	published := &fp.Attributes{Of: class, Attributes: &fp.HandleSet{Handles: []*fp.Handle{r.distance}}}
	r.call(&fp.Call{Service: &fp.Call_PublishObjectClassAttributes{PublishObjectClassAttributes: published}}, nil)
	r.track = r.handle(&fp.Call{Service: &fp.Call_RegisterObjectInstance{RegisterObjectInstance: &fp.Register{Class: class}}})

	steer := r.handle(&fp.Call{Service: &fp.Call_GetInteractionClassHandle{GetInteractionClassHandle: &fp.Text{Text: "Steer"}}})
	r.number = r.handle(&fp.Call{Service: &fp.Call_GetParameterHandle{GetParameterHandle: &fp.MemberName{Class: steer, Name: "Number"}}})
	r.call(&fp.Call{Service: &fp.Call_SubscribeInteractionClass{SubscribeInteractionClass: &fp.Subject{Handle: steer}}}, nil)
}

// await takes callbacks until one of some kind has come.
func (r *radar) await(wanted func(*fp.Callback) *fp.Moment) {
	for {
		callback, err := r.Next(context.Background())
		check(err)
		if steer := callback.GetReceiveInteractionWithTime(); steer != nil {
			r.steer(steer)
		} else if wanted(callback) != nil {
			return
		}
	}
}

func (r *radar) steer(interaction *fp.Receive) {
	var number uint32
	var gate float64
	for _, v := range interaction.GetValues().GetValues() {
		if proto.Equal(v.GetHandle(), r.number) {
			number = binary.BigEndian.Uint32(v.GetData())
		} else {
			gate = floatOf(v.GetData())
		}
	}
	_, err := fmt.Fprintf(r.log, "%.9f,%d,%.1f\n", floatOf(interaction.GetTime().GetData()), number, gate)
	check(err)
}

func (r *radar) call(call *fp.Call, result proto.Message) {
	check(r.Call(context.Background(), call, result))
}

func (r *radar) handle(call *fp.Call) *fp.Handle {
	var result fp.HandleResult
	r.call(call, &result)
	return result.GetHandle()
}

func float(x float64) []byte      { return binary.BigEndian.AppendUint64(nil, math.Float64bits(x)) }
func floatOf(data []byte) float64 { return math.Float64frombits(binary.BigEndian.Uint64(data)) }

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
