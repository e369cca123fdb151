#include "clients/agent/linux/netlink.h"

#include <libmnl/libmnl.h>
#include <sys/socket.h>

#include <cerrno>
#include <system_error>

#include "clients/agent/linux/descriptor.h"
#include "core/base/status.h"

namespace pontoon::agent {
namespace {

// Of the message that ends an answer. The kernel often says more than errno.
absl::Status VerdictOf(const nlmsghdr& message, int harmless) {
  const int error = -Decode<int>(PayloadOf(message));
  if (error == 0 || error == harmless) return absl::OkStatus();
  std::string text = std::generic_category().message(error);
  if (message.nlmsg_type == NLMSG_ERROR &&
      (message.nlmsg_flags & NLM_F_ACK_TLVS) != 0) {
    const std::string detail =
        Unpack<nlmsgerr>(message).second.Text(NLMSGERR_ATTR_MSG);
    if (!detail.empty()) absl::StrAppend(&text, " (", detail, ")");
  }
  return {absl::ErrnoToStatusCode(error), text};
}

}  // namespace

Attributes::Attributes(std::string_view bytes) {
  const auto keep = [](const nlattr* attribute, void* self) {
    auto& values = static_cast<Attributes*>(self)->values_;
    if (const size_t type = mnl_attr_get_type(attribute);
        type < values.size()) {
      values[type] = {static_cast<const char*>(mnl_attr_get_payload(attribute)),
                      mnl_attr_get_payload_len(attribute)};
    }
    return MNL_CB_OK;
  };
  // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): it has the size.
  mnl_attr_parse_payload(bytes.data(), bytes.size(), keep, this);
}

std::string Attributes::Text(size_t type) const {
  const std::string_view bytes = Bytes(type);
  return std::string(bytes.substr(0, bytes.find('\0')));
}

void ForEachAttribute(std::string_view list,
                      std::function<void(std::string_view)> visit) {
  const auto call = [](const nlattr* attribute, void* visitor) {
    (*static_cast<decltype(visit)*>(visitor))(
        {static_cast<const char*>(mnl_attr_get_payload(attribute)),
         mnl_attr_get_payload_len(attribute)});
    return MNL_CB_OK;
  };
  // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): it has the size.
  mnl_attr_parse_payload(list.data(), list.size(), call, &visit);
}

std::string_view PayloadOf(const nlmsghdr& message) {
  return {static_cast<const char*>(mnl_nlmsg_get_payload(&message)),
          mnl_nlmsg_get_payload_len(&message)};
}

void* Request::Start(uint16_t type, uint16_t flags, size_t header_size) {
  mnl_nlmsg_put_header(buffer_.data());
  message()->nlmsg_type = type;
  message()->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
  return mnl_nlmsg_put_extra_header(message(), header_size);
}

void Request::Put(uint16_t type, std::string_view bytes) {
  PONTOON_CHECK(mnl_attr_put_check(message(), buffer_.size(), type,
                                   bytes.size(), bytes.data()));
}

void Netlink::Closer::operator()(mnl_socket* socket) const {
  mnl_socket_close(socket);
}

absl::StatusOr<Netlink> Netlink::Open(int bus, unsigned groups) {
  Netlink netlink;
  netlink.socket_.reset(mnl_socket_open2(bus, SOCK_CLOEXEC));
  mnl_socket* socket = netlink.socket_.get();
  if (socket == nullptr ||
      mnl_socket_bind(socket, groups, MNL_SOCKET_AUTOPID) < 0) {
    return SystemError("open a netlink socket");
  }
  // Strict checking is what makes the kernel filter a dump.
  int on = 1;
  for (const int option :
       {NETLINK_CAP_ACK, NETLINK_EXT_ACK, NETLINK_GET_STRICT_CHK}) {
    mnl_socket_setsockopt(socket, option, &on, sizeof on);
  }
  return netlink;
}

absl::Status Netlink::Send(Request request, const Reader& read, int harmless) {
  nlmsghdr* sent = request.message();
  sent->nlmsg_seq = ++sequence_;
  if (mnl_socket_sendto(socket_.get(), sent, sent->nlmsg_len) < 0) {
    return SystemError("write to netlink");
  }
  std::optional<absl::Status> verdict;
  const Reader sort = [&](const nlmsghdr& message) {
    if (message.nlmsg_seq != sequence_) return;
    if (message.nlmsg_type == NLMSG_ERROR || message.nlmsg_type == NLMSG_DONE) {
      verdict = VerdictOf(message, harmless);
    } else if (read) {
      read(message);
    }
  };
  while (!verdict) {
    if (!Receive(0, sort) && errno != EINTR) return SystemError("read netlink");
  }
  return *verdict;
}

bool Netlink::Drain(const Reader& read) {
  bool complete = true;
  while (true) {
    if (Receive(MSG_DONTWAIT, read)) continue;
    if (errno != ENOBUFS) return complete;
    complete = false;
  }
}

bool Netlink::Receive(int flags, const Reader& read) {
  // The most that the kernel puts in one datagram.
  alignas(nlmsghdr) std::array<char, 32768> buffer;
  int left = recv(descriptor(), buffer.data(), buffer.size(), flags);
  if (left < 0) return false;
  for (const auto* message = reinterpret_cast<const nlmsghdr*>(buffer.data());
       mnl_nlmsg_ok(message, left); message = mnl_nlmsg_next(message, &left)) {
    read(*message);
  }
  return true;
}

int Netlink::descriptor() const { return mnl_socket_get_fd(socket_.get()); }

uint32_t Netlink::port() const { return mnl_socket_get_portid(socket_.get()); }

}  // namespace pontoon::agent
