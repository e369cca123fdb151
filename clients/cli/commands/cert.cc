// Certificates for mutual TLS. These commands make no connection.
#include <algorithm>
#include <optional>

#include "absl/strings/str_join.h"
#include "absl/time/time.h"
#include "clients/cli/command.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "clients/cli/tools/authority/authority.h"
#include "core/base/text.h"
#include "core/topology/validate.h"
#include "server/access/tls_directory.h"

namespace pontoon::cli {
namespace {

using authority::Authority;
using authority::Issued;

constexpr WholeNumber kDays{.least = 1, .most = 36'500};

std::string ExpiryOf(const Issued& issued, const char* format) {
  return absl::FormatTime(
      format,
      absl::FromUnixSeconds(issued.identity.expires.time_since_epoch().count()),
      absl::UTCTimeZone());
}

const char* StandingOf(const Issued& issued) {
  if (issued.revoked) return "revoked";
  return issued.identity.expires < authority::Now() ? "expired" : "valid";
}

Json CertificateJson(const Issued& issued) {
  const auto uri = [](const access::Grant& grant) { return grant.ToUri(); };
  return Json::Object({{"name", issued.identity.name},
                       {"serial", issued.identity.serial},
                       {"expires", ExpiryOf(issued, "%Y-%m-%dT%H:%M:%SZ")},
                       {"state", StandingOf(issued)},
                       {"grants", Json::ArrayOf(issued.identity.grants, uri)},
                       {"hosts", Json::ArrayOf(issued.hosts)}});
}

absl::StatusOr<Exit> PrintCertificates(const Session& session,
                                       const std::vector<Issued>& all) {
  Table table({"NAME", "SERIAL", "EXPIRES", "STATE", "HOSTS AND GRANTS"});
  for (const Issued& each : all) {
    std::vector<std::string> rights = each.hosts;
    for (const access::Grant& grant : each.identity.grants) {
      rights.push_back(grant.ToUri());
    }
    table.AddRow({each.identity.name, each.identity.serial,
                  ExpiryOf(each, "%Y-%m-%d"), StandingOf(each),
                  absl::StrJoin(rights, " ")});
  }
  RETURN_IF_ERROR(
      session.settings().json
          ? PrintJson(Json::Object(
                {{"certificates", Json::ArrayOf(all, CertificateJson)}}))
          : Print(table.Text()));
  return Exit::kOk;
}

class CertCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Option("--ca DIR", "The authority's directory", Into(ca_, ParsePath),
                  Occurs::kOnce);
  }

  bool offline() const override { return true; }

 protected:
  std::string MadeAuthority() const {
    return absl::StrCat("an authority in ", Printable(ca_),
                        "; keep its ca.key secret, and a copy of it safe");
  }

  std::string ca_;
};

class InitAuthority : public CertCommand {
 public:
  void Declare(Syntax& syntax) override {
    CertCommand::Declare(syntax);
    syntax.Option("--days N", "How long it lasts [7300]", Into(days_, kDays));
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    RETURN_IF_ERROR(Authority::Create(ca_, std::chrono::days(days_)).status());
    RETURN_IF_ERROR(session.settings().json
                        ? PrintJson(Json::Object({{"ca", ca_}}))
                        : Print("Made " + MadeAuthority() + "\n"));
    return Exit::kOk;
  }

 private:
  uint64_t days_ = Authority::kLifetime.count();
};

class IssueCertificate : public CertCommand {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("NAME", "The holder, as logs will show it", Into(name_));
    CertCommand::Declare(syntax);
    syntax.Option("--out DIR", "Where to put ca.crt, tls.crt and tls.key",
                  Into(out_, ParsePath), Occurs::kOnce);
    const Choices<Use> uses{{{"reader", Use::kReader},
                             {"operator", Use::kOperator},
                             {"agent", Use::kAgent},
                             {"server", Use::kServer}}};
    syntax.Option("--role ROLE",
                  "server; or reader, operator or agent, in each --mesh NAME, "
                  "where '*' is any",
                  EachOf(uses_, uses), Occurs::kAnyNumber);
    syntax.Option("--bridge ID", "An agent's bridge, or '*' for any [NAME]",
                  Into(bridge_));
    syntax.Option("--prefix PREFIX",
                  "An agent may announce this, and any within it [none]",
                  EachOf(prefixes_, Prefix::Parse), Occurs::kAnyNumber);
    syntax.Option("--host HOST",
                  "A name or IP address by which clients reach a server",
                  EachOf(hosts_, ParseText), Occurs::kAnyNumber);
    syntax.Flag("--cluster", "The server is an instance of a cluster",
                cluster_);
    syntax.Option("--grant URI", "One more grant, as cert list shows them",
                  EachOf(grants_, access::Grant::FromUri), Occurs::kAnyNumber);
    syntax.Option("--days N", "How long it lasts [365]", Into(days_, kDays));
    syntax.Flag("--replace",
                "Overwrite a certificate of another name or authority",
                replace_);
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    const MeshList& meshes = session.settings().named_meshes;
    RETURN_IF_ERROR(CheckOptions(meshes));
    authority::Request request{name_, {}, hosts_, std::chrono::days(days_)};
    ASSIGN_OR_RETURN(request.grants, Grants(meshes));
    RETURN_IF_ERROR(request.Validate());

    absl::StatusOr<Authority> ca = Authority::Open(ca_);
    if (!ca.ok() && !absl::IsNotFound(ca.status())) return ca.status();
    if (!replace_) RETURN_IF_ERROR(AllowOnlyRenewal(ca));
    if (!ca.ok()) {
      ASSIGN_OR_RETURN(ca, Authority::Create(ca_));
      Warn("note: made " + MadeAuthority());
    }
    ASSIGN_OR_RETURN(const Issued issued, ca->Issue(request, out_));
    if (issued.identity.expires < request.now + request.lifetime) {
      Warn("warning: the certificate ends early, with its authority");
    }
    return PrintCertificates(session, {issued});
  }

 private:
  enum class Use { kReader, kOperator, kAgent, kServer };
  using MeshList = std::vector<std::string>;

  bool Is(Use use) const { return std::ranges::count(uses_, use) > 0; }

  absl::Status CheckOptions(const MeshList& meshes) const {
    const bool client =
        Is(Use::kReader) || Is(Use::kOperator) || Is(Use::kAgent);
    if (uses_.empty() && grants_.empty()) {
      return UsageError("give --role reader, operator, agent or server");
    }
    if (client && meshes.empty()) {
      return UsageError("this role needs --mesh NAME, or --mesh '*' for all");
    }
    if (!client && !meshes.empty()) {
      return UsageError("--mesh needs --role reader, operator or agent");
    }
    if (!Is(Use::kAgent) && (bridge_ || !prefixes_.empty())) {
      return UsageError("--bridge and --prefix need --role agent");
    }
    if (!Is(Use::kServer) && (cluster_ || !hosts_.empty())) {
      return UsageError("--host and --cluster need --role server");
    }
    if (Is(Use::kServer) && hosts_.empty()) {
      return UsageError(
          "a server needs --host, for each name or IP address that clients "
          "use");
    }
    return bridge_ ? ValidateId("--bridge", *bridge_) : absl::OkStatus();
  }

  absl::StatusOr<std::vector<access::Grant>> Grants(
      const MeshList& meshes) const {
    using access::Role;
    const auto or_any = [](const std::string& name) {
      return name == "*" ? std::nullopt : std::optional(name);
    };
    std::vector<access::Grant> grants = grants_;
    if (cluster_) grants.push_back({Role::kInstance});
    for (const std::string& name : meshes) {
      RETURN_IF_ERROR(ValidateId("--mesh", name));
      const std::optional<std::string> mesh = or_any(name);
      if (Is(Use::kReader)) grants.push_back({Role::kReader, mesh});
      if (Is(Use::kOperator)) grants.push_back({Role::kOperator, mesh});
      if (Is(Use::kAgent)) {
        grants.push_back({Role::kAgent, mesh,
                          bridge_ ? or_any(*bridge_) : name_, prefixes_});
      }
    }
    return grants;
  }

  // Anything else is likely a mistyped --out or --ca, which would cost a key.
  absl::Status AllowOnlyRenewal(const absl::StatusOr<Authority>& ca) const {
    const access::TlsDirectory files{out_};
    std::error_code error;
    if (!std::filesystem::exists(files.key(), error)) return absl::OkStatus();
    const auto held = files.Check();
    if (held.ok() && held->name == name_ && ca.ok() && ca->IsTrustedBy(out_)) {
      return absl::OkStatus();
    }
    return Invalid(out_, " holds a key that is not that of ", Quoted(name_),
                   " from ", ca_, "; --replace overwrites it");
  }

  std::string name_;
  std::string out_;
  std::vector<Use> uses_;
  std::optional<std::string> bridge_;
  std::vector<Prefix> prefixes_;
  std::vector<std::string> hosts_;
  bool cluster_ = false;
  std::vector<access::Grant> grants_;
  uint64_t days_ = 365;
  bool replace_ = false;
};

class RevokeCertificate : public CertCommand {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("NAME", "All certificates of this name, or one's serial",
                    Into(which_));
    CertCommand::Declare(syntax);
    syntax.Option(
        "--out DIR", "A server's TLS directory, to get the new list",
        [this](const std::string& word) {
          return Into(servers_.emplace_back(), ParsePath)(word);
        },
        Occurs::kAnyNumber);
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const Authority ca, Authority::Open(ca_));
    ASSIGN_OR_RETURN(const std::vector<Issued> revoked, ca.Revoke(which_));
    for (const std::string& server : servers_) {
      RETURN_IF_ERROR(
          Within("revoked, but a server was not told", ca.Publish(server)));
    }
    if (servers_.empty()) {
      Warn(absl::StrCat("note: to take effect, ", ca.revocations().string(),
                        " must be copied to each server's TLS directory"));
    }
    return PrintCertificates(session, revoked);
  }

 private:
  std::string which_;
  std::vector<std::string> servers_;
};

class ListCertificates : public CertCommand {
 public:
  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const Authority ca, Authority::Open(ca_));
    ASSIGN_OR_RETURN(const std::vector<Issued> all, ca.List());
    return PrintCertificates(session, all);
  }
};

const Registration kCert(
    {.name = "cert",
     .summary = "Issue, list or revoke certificates for mutual TLS",
     .examples = {"pontoon cert issue hub --ca ca --out hub --role server "
                  "--host hub.lan",
                  "pontoon cert list --ca ca"}});

const Registration kCertInit(
    {.name = "cert init",
     .summary = "Make an authority, which the first issue also does",
     .examples = {"pontoon cert init --ca ca --days 3650"}},
    New<InitAuthority>);

const Registration kCertIssue(
    {.name = "cert issue",
     .summary = "Make or renew the TLS directory of a server, person or agent",
     .examples = {"pontoon cert issue hub --ca ca --out hub --role server "
                  "--host hub.lan",
                  "pontoon cert issue admin --ca ca --out admin --role "
                  "operator --mesh '*'",
                  "pontoon cert issue pier --ca ca --out pier --role agent "
                  "--mesh town --prefix 10.20.7.0/24"}},
    New<IssueCertificate>);

const Registration kCertRevoke(
    {.name = "cert revoke",
     .summary = "Deny a certificate, even one that is lost",
     .examples = {"pontoon cert revoke pier --ca ca --out hub"}},
    New<RevokeCertificate>);

const Registration kCertList(
    {.name = "cert list",
     .summary = "Show every certificate that an authority has issued",
     .examples = {"pontoon cert list --ca ca"}},
    New<ListCertificates>);

}  // namespace
}  // namespace pontoon::cli
