// Calls from the client to an algorithm, wherever that is.
#ifndef BAROLAG_ASK_H
#define BAROLAG_ASK_H

#include <type_traits>

#include <vtkClientServerStream.h>
#include <vtkSMProxy.h>
#include <vtkSMSession.h>

namespace barolag {

// Every rank is called. The answer is the first one's: a number or a std::array, or else zeros.
template <typename Answer = void, typename... Arguments>
Answer Ask(vtkSMProxy *proxy, const char *method, Arguments... arguments) {
  vtkClientServerStream call;
  call << vtkClientServerStream::Invoke << VTKOBJECT(proxy) << method;
  (call << ... << +arguments) << vtkClientServerStream::End;
  proxy->GetSession()->ExecuteStream(proxy->GetLocation(), call);
  if constexpr (!std::is_void_v<Answer>) {
    const vtkClientServerStream &result = proxy->GetSession()->GetLastResult(proxy->GetLocation());
    Answer answer{};
    if constexpr (std::is_arithmetic_v<Answer>)
      result.GetArgument(0, 0, &answer);
    else
      result.GetArgument(0, 0, answer.data(), answer.size());
    return answer;
  }
}

} // namespace barolag

#endif
