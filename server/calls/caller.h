// Who makes a call.
#pragma once

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "server/access/identity.h"
#include "server/runtime/quota.h"

namespace pontoon::server {

struct Credentials {
  // The certificate and then any intermediates.
  std::string pem;
  access::Identity identity;
};

struct Caller {
  absl::Status MayActAs(access::Role role, const std::string& mesh) const {
    return credentials ? credentials->identity.MayActAs(role, mesh)
                       : absl::OkStatus();
  }

  // Null on a service without TLS, where everyone may do everything.
  std::shared_ptr<const Credentials> credentials;
  // An IP address, or empty within the process.
  std::string address;
  // The other end of the connection, as gRPC names it.
  std::string peer;
  // Whose limits the call counts against: a certificate, or else the address.
  std::string client;
  // Of that client. Null within the process.
  std::shared_ptr<Quota> bridges;
  QuotaClaim place_among_calls;
  // How many instances of a cluster have proxied the call, and the last of
  // them.
  int hops = 0;
  std::shared_ptr<const Credentials> proxied_by;
  // Whether a watch has been told, by us or by one of them, that its mesh does
  // not exist.
  bool knows_of_absence = false;
};

// The metadata in which one instance tells another of the caller.
inline constexpr char kHopsKey[] = "pontoon-hops";
inline constexpr char kKnowsOfAbsenceKey[] = "pontoon-knows-of-absence";
inline constexpr char kCallerAddressKey[] = "pontoon-caller-address-bin";
inline constexpr char kCallerCertificateKey[] =
    "pontoon-caller-certificate-bin";

}  // namespace pontoon::server
