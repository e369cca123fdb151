// Just enough over libmnl to ask, to tell and to listen.
#pragma once

#include <linux/netlink.h>

#include <array>
#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

struct mnl_socket;

namespace pontoon::agent {

// The front of `bytes` as a kernel structure, with zeros for what is missing.
template <typename Plain>
Plain Decode(std::string_view bytes) {
  Plain plain{};
  bytes.copy(reinterpret_cast<char*>(&plain), sizeof plain);
  return plain;
}

// A run of attributes. What is absent reads as empty, or as zero.
class Attributes {
 public:
  explicit Attributes(std::string_view bytes);

  std::string_view Bytes(size_t type) const { return values_.at(type); }
  uint32_t Number(size_t type) const { return Decode<uint32_t>(Bytes(type)); }
  std::string Text(size_t type) const;

 private:
  std::array<std::string_view, 32> values_;
};

// Calls visit(payload) for each attribute of a list.
void ForEachAttribute(std::string_view list,
                      std::function<void(std::string_view)> visit);

std::string_view PayloadOf(const nlmsghdr& message);

// The fixed header of a message, and the attributes that follow it.
template <typename Header>
std::pair<Header, Attributes> Unpack(const nlmsghdr& message) {
  const std::string_view payload = PayloadOf(message);
  const size_t size =
      std::min<size_t>(NLMSG_ALIGN(sizeof(Header)), payload.size());
  return {Decode<Header>(payload), Attributes(payload.substr(size))};
}

class Request {
 public:
  template <typename Header>
  Request(uint16_t type, uint16_t flags, const Header& header) {
    std::memcpy(Start(type, flags, sizeof header), &header, sizeof header);
  }

  void Put(uint16_t type, std::string_view bytes);
  void PutText(uint16_t type, const char* text) {
    Put(type, {text, std::strlen(text) + 1});
  }
  template <typename Number>
  void PutNumber(uint16_t type, Number number) {
    Put(type, {reinterpret_cast<const char*>(&number), sizeof number});
  }

  nlmsghdr* message() { return reinterpret_cast<nlmsghdr*>(buffer_.data()); }

 private:
  void* Start(uint16_t type, uint16_t flags, size_t header_size);

  alignas(nlmsghdr) std::array<char, 256> buffer_ = {};
};

class Netlink {
 public:
  using Reader = std::function<void(const nlmsghdr&)>;

  // `groups` has a bit for each kind of notice to listen to.
  static absl::StatusOr<Netlink> Open(int bus, unsigned groups = 0);

  // Waits for the kernel's answer. `harmless` is an errno that means success.
  absl::Status Send(Request request, const Reader& read = nullptr,
                    int harmless = 0);
  template <typename Header>
  absl::Status Dump(uint16_t type, const Header& header, const Reader& read) {
    return Send(Request(type, NLM_F_DUMP, header), read);
  }

  // Reads the notices that are waiting. Returns false if some were lost.
  bool Drain(const Reader& read);

  int descriptor() const;
  // Notices carry that of the socket which caused them.
  uint32_t port() const;

 private:
  struct Closer {
    void operator()(mnl_socket* socket) const;
  };

  Netlink() = default;

  // Returns false, with errno set, if nothing could be read.
  bool Receive(int flags, const Reader& read);

  std::unique_ptr<mnl_socket, Closer> socket_;
  uint32_t sequence_ = 0;
};

}  // namespace pontoon::agent
