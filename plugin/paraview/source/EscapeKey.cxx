#include "EscapeKey.h"

#if BAROLAG_HAS_XCB
#include <cstdlib>
#include <memory>
#include <string_view>

#include <unistd.h>
#include <xcb/xcb.h>

namespace barolag {
namespace {

// Each look at the focus waits for the X server, which may be far away.
constexpr std::chrono::milliseconds FollowInterval(200);
constexpr xcb_keysym_t Escape = 0xff1b;

template <typename Reply> auto Own(Reply *reply) {
  return std::unique_ptr<Reply, void (*)(void *)>(reply, std::free);
}

bool IsOurs(xcb_connection_t *server, xcb_window_t window) {
  constexpr std::string_view Name = "_NET_WM_PID";
  const auto name =
      Own(xcb_intern_atom_reply(server, xcb_intern_atom(server, 1, Name.size(), Name.data()), {}));
  if (!name) return false;
  const auto owner = Own(xcb_get_property_reply(
      server, xcb_get_property(server, 0, window, name->atom, XCB_ATOM_CARDINAL, 0, 1), {}));
  return owner && xcb_get_property_value_length(owner.get()) == sizeof(pid_t) &&
         *static_cast<pid_t *>(xcb_get_property_value(owner.get())) == getpid();
}

bool IsEscape(xcb_connection_t *server, const xcb_generic_event_t *event) {
  if (event->response_type != XCB_KEY_PRESS) return false;
  const xcb_keycode_t key = reinterpret_cast<const xcb_key_press_event_t *>(event)->detail;
  const auto meanings =
      Own(xcb_get_keyboard_mapping_reply(server, xcb_get_keyboard_mapping(server, key, 1), {}));
  return meanings && xcb_get_keyboard_mapping_keysyms_length(meanings.get()) > 0 &&
         *xcb_get_keyboard_mapping_keysyms(meanings.get()) == Escape;
}

} // namespace

EscapeKey::EscapeKey() {
  xcb_connection_t *server = xcb_connect(nullptr, nullptr);
  if (xcb_connection_has_error(server)) {
    xcb_disconnect(server);
    return;
  }
  this->Server = server;
  this->FollowFocus();
}

EscapeKey::~EscapeKey() {
  if (this->Server) xcb_disconnect(this->Server);
}

void EscapeKey::FollowFocus() {
  this->LastFollowed = std::chrono::steady_clock::now();
  const auto focus =
      Own(xcb_get_input_focus_reply(this->Server, xcb_get_input_focus(this->Server), {}));
  if (!focus || !IsOurs(this->Server, focus->focus)) return;
  const uint32_t keys = XCB_EVENT_MASK_KEY_PRESS;
  xcb_change_window_attributes(this->Server, focus->focus, XCB_CW_EVENT_MASK, &keys);
  xcb_flush(this->Server);
}

bool EscapeKey::WasPressed() {
  if (!this->Server) return false;
  if (std::chrono::steady_clock::now() > this->LastFollowed + FollowInterval) this->FollowFocus();
  while (const auto event = Own(xcb_poll_for_event(this->Server)))
    this->Pressed = this->Pressed || IsEscape(this->Server, event.get());
  return this->Pressed;
}

} // namespace barolag

#else

barolag::EscapeKey::EscapeKey() = default;
barolag::EscapeKey::~EscapeKey() = default;

bool barolag::EscapeKey::WasPressed() {
  return false;
}

#endif
