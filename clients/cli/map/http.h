// A web server that answers only GET, and only to the names that it goes by.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace pontoon::map {

struct HttpRequest {
  std::string path;
  // Each with its values in order.
  std::map<std::string, std::vector<std::string>> query;

  const std::vector<std::string>& All(const std::string& name) const;
  // The last, or empty.
  std::string Get(const std::string& name) const;
};

struct HttpReply {
  unsigned status = 200;
  std::string type = "text/plain; charset=utf-8";
  std::string body;
};

struct HttpOptions {
  // HOST:PORT.
  std::string listen;
  // Beside localhost and the loopback addresses, for the Host header. Another
  // site could otherwise point a name of its own here, and read the answers.
  std::vector<std::string> host_names;
  bool any_numeric_host = false;
  std::string content_security_policy;
};

class HttpServer {
 public:
  // It is called on many threads at once, and never after the destructor.
  using Handler = std::function<HttpReply(const HttpRequest&)>;

  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(HttpOptions options,
                                                           Handler handler);
  virtual ~HttpServer() = default;
  virtual int port() const = 0;
};

}  // namespace pontoon::map
