#pragma once

#include "engine/ordinary/algebraic.h"
#include "engine/ordinary/ordinary.h"
#include "engine/search/distrust.h"
#include "engine/search/walk.h"

namespace gr::mailman::detail {

/// Another way to find words, which shares each frame's candidates with the walk. The walk ends up
/// with all words, and with the count of all work.
class Partner {
public:
    virtual ~Partner() = default;

    /// Its first turn, which needs no basis. If that decides the frame, it tells `findings`.
    virtual void start(Findings& findings, size_t candidates) = 0;
    /// For a frame that the walk will prove at once.
    virtual void skip(const Findings& findings) = 0;

    /// These two follow the walk's start(), and each returns whether it has a proof.
    virtual bool find_best(size_t candidates, bool with_ties) = 0;
    /// `candidates` is the walk's own limit. The partner's work comes on top, within the budget.
    virtual bool find_rest(const Job& job, size_t wanted, float scale, size_t candidates) = 0;
    /// No word that neither has seen costs less.
    virtual double floor() const = 0;
};

/// What the search engine's workspaces share.
struct SearchTables {
    explicit SearchTables(const Linear& code) : plan(code) {}

    SearchPlan plan;
    std::optional<AlgebraicPlan> algebra;
    bool algebra_first = false;  ///< or only on the frames that the search leaves unproved
    // Only efforts that are not exact read these two.
    std::vector<MakeOrdinary> ordinary;
    Distrust distrust;
};

class SearchEngine : public Engine {
public:
    /// Throws as an engine's factory does.
    SearchEngine(Code code, const Metric& metric);

    Estimate estimate(Result result, size_t list_size) const override;
    void prepare(Result result) override;
    void prepare_unproved(Result result) override;
    std::unique_ptr<Searcher> searcher() const override;

    const Distrust& distrust() const { return tables_->distrust; }

protected:
    virtual std::vector<MakeOrdinary> cancellations() const;
    virtual std::unique_ptr<Partner> partner(Basis& /*basis*/, Walk& /*walk*/) const { return {}; }

    const Code code_;

private:
    bool algebra_first() const;

    bool is_soft_;
    bool has_ordinary_ = false;
    bool has_distrust_ = false;
    std::unique_ptr<SearchTables> tables_;
};

}  // namespace gr::mailman::detail
