package runtime

import "github.com/apigen/apigen/runtime/console"

func (s *Server) addConsoleRoutes() {
	if !s.model.Server.Pages.Console {
		return
	}
	for pattern, file := range console.Files() {
		s.page(pattern, file)
	}
}
