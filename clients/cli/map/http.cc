#include "clients/cli/map/http.h"

#include <microhttpd.h>

#include <algorithm>
#include <string_view>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "core/base/prefix.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "server/os/addresses.h"

namespace pontoon::map {
namespace {

std::string HeaderOf(MHD_Connection* connection, const char* name) {
  const char* value =
      MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
  return value != nullptr ? value : "";
}

MHD_Result AddArgument(void* request, MHD_ValueKind, const char* key,
                       size_t key_size, const char* value, size_t value_size) {
  static_cast<HttpRequest*>(request)->query[{key, key_size}].emplace_back(
      value != nullptr ? value : "", value_size);
  return MHD_YES;
}

// Any port will do, since a tunnel or a container may have changed it.
std::string HostIn(const std::string& header) {
  const size_t colon = header.rfind(':');
  const bool has_port =
      colon != std::string::npos &&
      std::ranges::all_of(header.substr(colon + 1), absl::ascii_isdigit);
  const std::string host = has_port ? header.substr(0, colon) : header;
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  return bracketed ? host.substr(1, host.size() - 2) : host;
}

class Microhttpd final : public HttpServer {
 public:
  // A what-if of many failures has a long address.
  Microhttpd(int listener, HttpOptions options, Handler handler)
      : options_(std::move(options)),
        handler_(std::move(handler)),
        daemon_(MHD_start_daemon(
            MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION |
                MHD_USE_ITC,
            0, nullptr, nullptr, Handle, this, MHD_OPTION_LISTEN_SOCKET,
            listener, MHD_OPTION_CONNECTION_LIMIT, 256U,
            MHD_OPTION_CONNECTION_TIMEOUT, 30U,
            MHD_OPTION_CONNECTION_MEMORY_LIMIT, size_t{256} << 10,
            MHD_OPTION_END)) {}
  ~Microhttpd() override { MHD_stop_daemon(daemon_); }

  bool started() const { return daemon_ != nullptr; }
  int port() const override {
    return MHD_get_daemon_info(daemon_, MHD_DAEMON_INFO_BIND_PORT)->port;
  }

 private:
  static MHD_Result Handle(void* self, MHD_Connection* connection,
                           const char* path, const char* method, const char*,
                           const char*, size_t* upload_size, void** state) {
    // An answer to the first call would close the connection.
    if (std::exchange(*state, self) == nullptr &&
        std::string_view(method) == "GET")
      return MHD_YES;
    if (*upload_size != 0) return MHD_NO;
    const auto& server = *static_cast<const Microhttpd*>(self);
    return server.Send(connection, server.Answer(connection, method, path));
  }

  bool GoesBy(const std::string& host) const {
    return server::IsLoopback(host) ||
           absl::EqualsIgnoreCase(host, "localhost") ||
           (options_.any_numeric_host && Prefix::ParseAddress(host).ok()) ||
           std::ranges::any_of(options_.host_names,
                               [&](const std::string& name) {
                                 return absl::EqualsIgnoreCase(name, host);
                               });
  }

  HttpReply Answer(MHD_Connection* connection, std::string_view method,
                   const std::string& path) const {
    if (!GoesBy(HostIn(HeaderOf(connection, MHD_HTTP_HEADER_HOST)))) {
      return {
          .status = MHD_HTTP_FORBIDDEN,
          .body = "the map does not go by this host name; see --allow-host\n"};
    }
    if (method != "GET" && method != "HEAD")
      return {.status = MHD_HTTP_METHOD_NOT_ALLOWED,
              .body = "the map is read-only\n"};
    // Another site could not read the answer, but could have us work on it.
    if (path != "/" && HeaderOf(connection, "Sec-Fetch-Site") == "cross-site")
      return {.status = MHD_HTTP_FORBIDDEN,
              .body = "only the map itself may ask\n"};
    HttpRequest request{path};
    MHD_get_connection_values_n(connection, MHD_GET_ARGUMENT_KIND, AddArgument,
                                &request);
    return handler_(request);
  }

  MHD_Result Send(MHD_Connection* connection, HttpReply reply) const {
    MHD_Response* response = MHD_create_response_from_buffer(
        reply.body.size(), reply.body.data(), MHD_RESPMEM_MUST_COPY);
    if (response == nullptr) return MHD_NO;
    for (const auto& [name, value] :
         {std::pair("Content-Type", reply.type.c_str()),
          {"Content-Security-Policy", options_.content_security_policy.c_str()},
          {"X-Content-Type-Options", "nosniff"},
          {"Cross-Origin-Resource-Policy", "same-origin"},
          {"Referrer-Policy", "strict-origin"},
          {"Cache-Control", "no-store"},
          {"Allow", "GET, HEAD"}})
      MHD_add_response_header(response, name, value);
    const MHD_Result queued =
        MHD_queue_response(connection, reply.status, response);
    MHD_destroy_response(response);
    return queued;
  }

  const HttpOptions options_;
  const Handler handler_;
  MHD_Daemon* const daemon_;
};

}  // namespace

const std::vector<std::string>& HttpRequest::All(
    const std::string& name) const {
  static const std::vector<std::string> none;
  const auto found = query.find(name);
  return found != query.end() ? found->second : none;
}

std::string HttpRequest::Get(const std::string& name) const {
  return All(name).empty() ? "" : All(name).back();
}

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(
    HttpOptions options, Handler handler) {
  const std::string subject = "cannot listen on " + Quoted(options.listen);
  const absl::StatusOr<int> listener = server::ListenOn(options.listen);
  if (!listener.ok()) {
    return absl::FailedPreconditionError(
        absl::StrCat(subject, ": ", listener.status().message()));
  }
  options.host_names.push_back(HostIn(options.listen));
  auto server = std::make_unique<Microhttpd>(*listener, std::move(options),
                                             std::move(handler));
  if (server->started()) return server;
  return absl::InternalError(subject + ": the HTTP server did not start");
}

}  // namespace pontoon::map
