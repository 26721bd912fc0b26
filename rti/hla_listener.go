package rti

import (
	"context"
	"errors"
	"net"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
)

// ServeHLA accepts federates that speak HLA 4's Federate Protocol on a listener, which it takes over, until Stop.
// The daemon's credentials and limits hold as they do for [Server.Serve], and a session counts as one stream.
func (s *Server) ServeHLA(listener net.Listener) error {
	return s.hlaSessions.Serve(limitedListener{listener, s.admission})
}

func (s *Server) newHLASessions() *fedpro.Server {
	options := s.transport
	options.Logger = s.log
	guard := options.Guard()
	return fedpro.NewServer(fedpro.Options{
		NewHandler: s.hlaServices.NewHandler, TLS: guard.TLS, Admit: guard.Admit, Timeout: guard.Timeout, Logger: s.log,
		Count: func(ctx context.Context) error {
			_, err := s.admission.openStream(ctx, nil)
			return err
		},
	})
}

// stopHLA comes after the federations have failed, so their federates have been told why.
func (s *Server) stopHLA() { s.hlaSessions.Close(errors.New("the RTI daemon was shut down")) }
