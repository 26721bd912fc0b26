package federate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"github.com/fedsim-rti/fedsim/rti/transport"
)

// lookUpEvery is how often a daemon's name is tried again. In a cluster it may not exist until the daemon runs.
const lookUpEvery = 500 * time.Millisecond

// sharings has the values of Config.Network.
var sharings = map[string]transport.Sharing{
	"": transport.ShareIfAble, "shm": transport.ShareOrReport, "unix": transport.ShareNothing, "tcp": transport.ShareNothing,
}

// listen starts to accept links. It returns the address to advertise, and any for peers on this host.
func (f *Federate) listen(ctx context.Context, rti transport.Address) (address, local string, err error) {
	sharing, known := sharings[f.config.Network]
	if !known {
		return "", "", fmt.Errorf(`unknown network %q: use "shm", "unix" or "tcp", or leave it empty`, f.config.Network)
	}
	own, err := f.listenAddress(ctx, rti)
	if err != nil {
		return "", "", err
	}
	options := f.config.Transport()
	options.Logger, options.Sharing = f.config.Logger, sharing
	listener, err := options.Listen(own)
	if err != nil {
		return "", "", err
	}
	f.direct = &direct{federate: f}
	f.direct.mesh = options.NewMesh(listener, f.direct)
	if own.Network == "tcp" && f.config.Network != "tcp" {
		if f.socketDir, err = transport.SocketDir(); err == nil {
			local, err = f.direct.mesh.ListenLocally(f.socketDir)
		}
		if err != nil { // as in a container with no writable folder
			f.config.Logger.Debug("peers on this host will use TCP", zap.Error(err))
		}
	}
	address, err = f.advertised(ctx, rti, transport.AddressOf(listener))
	return address, local, err
}

func (f *Federate) advertised(ctx context.Context, rti, own transport.Address) (string, error) {
	address, err := transport.ParseAddress(cmp.Or(f.config.Advertise, own.String()))
	if err != nil {
		return "", err
	}
	if address.Network == "unix" {
		address.Place, err = filepath.Abs(address.Place) // peers have other working directories
		return address.String(), err
	}
	host, port, _ := net.SplitHostPort(address.Place)
	if port == "0" {
		_, port, _ = net.SplitHostPort(own.Place)
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host, err = f.hostTowards(ctx, rti)
	}
	return net.JoinHostPort(host, port), err
}

func (f *Federate) listenAddress(ctx context.Context, rti transport.Address) (transport.Address, error) {
	if f.config.Listen != "" {
		return transport.ParseAddress(f.config.Listen)
	}
	if f.config.Network == "unix" || f.config.Network != "tcp" && rti.Network == "unix" {
		var err error
		f.socketDir, err = transport.SocketDir()
		return transport.Address{Network: "unix", Place: filepath.Join(f.socketDir, "link")}, err
	}
	if rti.Network == "unix" {
		return transport.Address{Network: "tcp", Place: "127.0.0.1:0"}, nil
	}
	host, err := f.hostTowards(ctx, rti)
	return transport.Address{Network: "tcp", Place: net.JoinHostPort(host, "0")}, err
}

// hostTowards is this machine's address on the way to the daemon.
func (f *Federate) hostTowards(ctx context.Context, rti transport.Address) (string, error) {
	if rti.Network == "unix" {
		return os.Hostname()
	}
	waiting, cancel := context.WithTimeout(ctx, f.config.JoinTimeout)
	defer cancel()
	var first error
	for {
		conn, err := new(net.Dialer).DialContext(waiting, "udp", rti.Place) // this only looks up the route; nothing is sent
		if err == nil {
			host, _, err := net.SplitHostPort(conn.LocalAddr().String())
			return host, errors.Join(err, conn.Close())
		}
		if first == nil {
			first = err
			f.config.Logger.Info("waiting for the RTI daemon", zap.Stringer("rti", rti), zap.Error(err))
		}
		select {
		case <-time.After(lookUpEvery):
		case <-waiting.Done():
			return "", cmp.Or(context.Cause(ctx), fmt.Errorf("can't find the way to the RTI daemon at %s: %w", rti, first))
		}
	}
}

// stopListening gives up the federate's own endpoint, which has not started, for one that the daemon hosts.
func (f *Federate) stopListening() {
	if f.direct != nil {
		f.direct.mesh.Close()
		f.direct = nil
	}
}
