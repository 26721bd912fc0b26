package transport

import (
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// Every caller here has the roster's token and the daemon's credentials, so only the keys tell them apart.
func TestALinkIsOnlyBetweenTheKeysInTheRoster(t *testing.T) {
	o := Options{Credentials: sure(ClientCredentials(newAuthority(t).Dir, goodToken))}
	roster := &pb.Roster{Token: []byte("shared")}
	var meshes []*Mesh
	for id := range uint32(3) {
		listener := sure(o.Listen(anyLoopback))
		mesh := o.NewMesh(listener, deaf{make(chan error, 2)})
		defer mesh.Close()
		meshes = append(meshes, mesh)
		roster.Members = append(roster.Members, &pb.Member{Id: id, Address: listener.Addr().String(), LinkKey: mesh.Key()})
	}
	first := roster.GetMembers()[0]
	address := sure(ParseAddress(first.GetAddress()))
	meshes[0].Plan(roster, 0, []uint32{1, 2})

	dial := func(security credentials.TransportCredentials) *grpc.ClientConn {
		return sure(o.dial(address.connect, grpc.WithTransportCredentials(security)))
	}
	for who, c := range map[string]struct {
		conn *grpc.ClientConn
		want string
	}{
		"another member":                 {dial(meshes[2].key.calling(first)), "expects no such link"},
		"another federation's federate":  {dial(o.newLinkKey().calling(first)), "expects no such link"},
		"a caller without TLS":           {sure(Dial(address)), "Unavailable"},
		"one who is after somebody else": {dial(meshes[1].key.calling(roster.GetMembers()[2])), "another process answers"},
	} {
		stream, err := pb.NewLinkServiceClient(c.conn).Link(t.Context())
		if err == nil {
			_ = stream.Send(&pb.LinkRequest{Hello: &pb.LinkHello{From: 1, To: 0, Token: roster.GetToken()}}) // Recv says why, if it fails
			_, err = stream.Recv()
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s, calling as member 1: got %v, want %q", who, err, c.want)
		}
		_ = c.conn.Close()
	}

	meshes[1].Plan(roster, 1, []uint32{0})
	meshes[2].Plan(roster, 2, []uint32{0})
	if err := meshes[0].AwaitLinks(t.Context()); err != nil {
		t.Error("the members themselves were kept out:", err)
	}
}
