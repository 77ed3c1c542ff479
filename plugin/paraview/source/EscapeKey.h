// Hears the Escape key while a solve blocks the GUI.
//
// Before ParaView 6.1 the abort button reaches no filter, and running Qt's event loop here would
// let timers and queued signals re-enter the pipeline. So this has its own connection to the X
// server, which gives it a copy of the keys pressed in this process's windows.
#ifndef BAROLAG_ESCAPE_KEY_H
#define BAROLAG_ESCAPE_KEY_H

#include <chrono>
#include <cstdint>

struct xcb_connection_t;

namespace barolag {

class EscapeKey {
public:
  // Deaf without an X display.
  EscapeKey();
  EscapeKey(const EscapeKey &) = delete;
  EscapeKey &operator=(const EscapeKey &) = delete;
  ~EscapeKey();

  bool IsListening() const {
    return this->Server != nullptr;
  }
  // Since the construction.
  bool WasPressed();

private:
  void FollowFocus();

  xcb_connection_t *Server = nullptr;
  std::chrono::steady_clock::time_point LastFollowed;
  bool Pressed = false;
};

} // namespace barolag

#endif
