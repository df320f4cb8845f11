#pragma once

#include <functional>

#include "engine/engine.h"
#include "engine/search/walk.h"

namespace gr::mailman::detail {

/// Another way to find words, which shares each frame's candidates with the walk. The walk ends up
/// with all words, and with the count of all work.
class Partner {
public:
    virtual ~Partner() = default;

    /// Its first turn, which needs no basis. Returns whether it has proved a word.
    virtual bool start(const Row* costs, size_t lane, size_t candidates) = 0;
    /// For a frame that the walk will prove at once.
    virtual void skip(const Row* costs, size_t lane) = 0;
    /// Of the word that start() has proved.
    virtual void write_message(uint8_t* message) const = 0;

    /// These two follow the walk's start(), and each returns whether it has a proof.
    virtual bool find_best(size_t candidates, bool with_ties) = 0;
    /// `candidates` is the walk's own limit. The partner's work comes on top, within the budget.
    virtual bool find_rest(const Job& job, size_t wanted, float scale, size_t candidates) = 0;
    /// No word that neither has seen costs less.
    virtual double floor() const = 0;
};

using MakePartner = std::function<std::unique_ptr<Partner>(Basis&, Walk&)>;

/// The search engine's workspace, alone or with a partner.
std::unique_ptr<Searcher> search_searcher(const SearchPlan& plan, const MakePartner& partner = {});

}  // namespace gr::mailman::detail
