package rti

import pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"

func (s *Server) create(request *pb.CreateFederationRequest) *pb.Error {
	name := request.GetFederation()
	if err := checkTerms(request); err != nil {
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_MALFORMED, "can't create federation %.255q: %v", name, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.draining:
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, shuttingDown)
	case s.created[name] != nil || s.federations[name] != nil:
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_NAME_TAKEN, "federation %q already exists: join it, or destroy it first", name)
	case len(s.created) >= s.limits.Federations:
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_LIMIT, "%d federations have been created, which is the limit: destroy some", s.limits.Federations)
	}
	s.created[name] = newTerms()
	s.created[name].add(request)
	return nil
}

func (s *Server) destroy(name string, force bool) (refusal *pb.Error) {
	s.mu.Lock()
	f, created := s.federations[name], s.created[name] != nil
	s.mu.Unlock()
	if f == nil && !s.hlaServices.Forget(name) && !created {
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_NOT_FOUND, "there is no federation %.255q", name)
	}
	if f != nil {
		f.locked(func() {
			if force {
				f.fail(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED, "it was destroyed")
			} else if !f.over {
				refusal = pb.Errorf(pb.ErrorCode_ERROR_CODE_IN_USE, "federation %q still has federates: let them resign, or force it", name)
			}
		})
	}
	if refusal == nil {
		s.hlaServices.Forget(name)
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.created, name)
	}
	return refusal
}
