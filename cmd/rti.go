package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"

	"github.com/spf13/cobra"

	"github.com/fedsim-rti/fedsim/internal/extension"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const defaultRTI = "127.0.0.1:7411"

// daemon is how an RTI daemon is to serve.
type daemon struct {
	addresses []string
	hla       []string // addresses for the Federate Protocol
	options   transport.Options
	limits    rti.Limits
	watch     watchFlags
}

func (a *app) rtiCommand() *cobra.Command {
	var d daemon
	var limits limitFlags
	var credentials credentialFlags
	cmd := &cobra.Command{
		Use:   "rti",
		Short: "Run the RTI daemon, which serves any number of federations",
		Example: `  fedsim rti
  fedsim rti --listen 127.0.0.1:7411 --listen unix:/tmp/fedsim.sock
  fedsim rti --listen :7411 --tls tls
  fedsim rti --hla 127.0.0.1:15164`,
		Args: noArguments,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if d.limits, err = limits.parse(); err != nil {
				return err
			}
			if d.options.Credentials, err = credentials.load(transport.DaemonCredentials); err != nil {
				return err
			}
			// On standard output, so that a script can learn a port that the system chose.
			return a.serve(cmd.Context(), d, func(what, address string) error {
				_, err := fmt.Fprintln(cmd.OutOrStdout(), what, address)
				return lostOutput(err)
			})
		},
	}
	cmd.Flags().StringArrayVar(&d.addresses, "listen", []string{defaultRTI}, "the `ADDR` to listen on: host:port or unix:PATH; may be repeated")
	cmd.Flags().StringArrayVar(&d.hla, "hla", nil, "an `ADDR` on which to serve HLA 4's Federate Protocol, whose usual port is 15164; may be repeated")
	registerTimeout(cmd.Flags(), &d.options.Timeout)
	cmd.Flags().DurationVar(&a.drain, "drain", defaultDrain, "on SIGTERM, how long federations without checkpoints have to finish")
	limits.register(cmd.Flags())
	credentials.register(cmd.Flags(), &d.options.Insecure)
	d.watch.register(cmd.Flags())
	a.profiler.register(cmd.Flags())
	return cmd
}

func listenAll(addresses []string, options transport.Options) (listeners []net.Listener, err error) {
	for _, text := range addresses {
		var listener net.Listener
		address, err := transport.ParseAddress(text)
		if err == nil {
			listener, err = options.Listen(address)
		}
		if err != nil {
			closeAll(listeners)
			return nil, err
		}
		listeners = append(listeners, listener)
	}
	return listeners, nil
}

func closeAll(listeners []net.Listener) {
	for _, listener := range listeners {
		_ = listener.Close()
	}
}

// serve announces each address once it listens there.
func (a *app) serve(ctx context.Context, d daemon, announce func(what, address string) error) error {
	defer a.holdExit()()
	listeners, err := listenAll(slices.Concat(d.addresses, d.hla), d.options)
	if err != nil {
		return explainExposed(err)
	}
	limitDaemonCores(listeners)
	server := rti.NewServer(a.log, rti.WithTransport(d.options), rti.WithLimits(d.limits), rti.WithStallAfter(d.watch.stallAfter),
		extension.NetworkStatus(d.watch.http != "" || d.watch.byParent).(rti.Option))
	d.options.Logger = a.log
	page, err := d.watch.listen(d.options)
	if err != nil {
		closeAll(listeners)
		return err
	}
	if page != nil {
		defer page.Close()
		defer page.Follow(server.Inspect)() // beyond Stop, to show how the federations ended
	}
	defer server.Stop()
	asked := a.takeOverSignal()
	broken := make(chan error, len(listeners))
	for i, listener := range listeners {
		serve, what := server.Serve, "listening on"
		if i >= len(d.addresses) {
			serve, what = server.ServeHLA, "serving HLA on"
		}
		go func() { broken <- serve(listener) }()
		err = cmp.Or(err, announce(what, transport.AddressOf(listener).String()))
	}
	if page != nil {
		err = cmp.Or(err, announce("live page at", page.URL))
	}
	if err != nil {
		closeAll(listeners)
		return err
	}
	select {
	case err := <-broken:
		return failure(err)
	case <-ctx.Done():
	case <-asked:
		a.windDown(ctx, server)
	}
	if cause := context.Cause(a.asked); errors.Is(cause, errInterrupted) {
		return cause
	}
	return nil // being told to stop is how a daemon ends
}
