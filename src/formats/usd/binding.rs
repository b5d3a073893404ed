//! Which material a mesh or a subset is bound to: directly or through a collection, by itself or by an ancestor.

use std::collections::HashMap;

use openusd::sdf::{Path, Value};
use openusd::usd::{Collection, MembershipQuery, is_collection_api_path};

use super::prim::Prim;
use super::values::OrInvalid;
use crate::error::Result;
use crate::formats::context::Context;

/// A binding for the first of these wins over any for a later one. The empty one is for all purposes.
const PURPOSES: [&str; 3] = ["preview", "", "full"];

struct Binding {
    purpose: &'static str,
    material: Path,
    /// Without it, all under its prim is bound.
    members: Option<MembershipQuery>,
    overrides_descendants: bool,
}

/// The bindings of each prim that was asked for, strongest first.
#[derive(Default)]
pub(super) struct Bindings(HashMap<Path, Vec<Binding>>);

impl Bindings {
    pub fn material_of(&mut self, prim: &Prim, context: &mut Context) -> Result<Option<Path>> {
        let owners = || std::iter::successors(Some(prim), |prim| prim.parent());
        for owner in owners() {
            if !self.0.contains_key(owner.path()) {
                self.0.insert(owner.path().clone(), read(owner, context)?);
            }
        }
        let strongest = |purpose: &str| {
            let applies = |binding: &&Binding| {
                binding.purpose == purpose
                    && binding.members.as_ref().is_none_or(|members| members.is_path_included(prim.path()))
            };
            let nearest_first = owners().filter_map(|owner| self.0[owner.path()].iter().find(applies));
            nearest_first.reduce(|inner, outer| if outer.overrides_descendants { outer } else { inner })
        };
        Ok(PURPOSES.into_iter().find_map(strongest).map(|binding| binding.material.clone()))
    }
}

fn read(prim: &Prim, context: &mut Context) -> Result<Vec<Binding>> {
    let mut bindings = Vec::new();
    for name in prim.property_names()? {
        let (purpose, is_collection) = match Vec::from_iter(name.split(':'))[..] {
            ["material", "binding"] => ("", false),
            ["material", "binding", "collection", _] => ("", true),
            ["material", "binding", "collection", purpose, _] => (purpose, true),
            ["material", "binding", purpose] => (purpose, false),
            _ => continue,
        };
        let Some(purpose) = PURPOSES.into_iter().find(|known| *known == purpose) else { continue };
        let targets = prim.usd().relationship(&*prim.spelling(&name)?).targets().or_invalid()?;
        let (material, members) = match (&targets[..], is_collection) {
            ([material, ..], false) => (material, None),
            ([collection, material], true) => (material, Some(members(prim, collection, context)?)),
            _ => continue,
        };
        let strength = prim.property_metadata(&name, "bindMaterialAs")?;
        let overrides_descendants = strength.as_ref().and_then(Value::as_str) == Some("strongerThanDescendants");
        bindings.push(Binding { purpose, material: material.prim_path(), members, overrides_descendants });
    }
    bindings.sort_by_key(|binding| binding.members.is_none());
    Ok(bindings)
}

fn members(prim: &Prim, collection: &Path, context: &mut Context) -> Result<MembershipQuery> {
    let Some((owner, name)) = is_collection_api_path(collection) else {
        return Ok(MembershipQuery::new(Default::default()));
    };
    let expression = prim.at(&owner)?.opinion(&format!("collection:{name}:membershipExpression"))?;
    if expression.is_some() {
        context.warn_of_unread("a material binding by a path expression", prim.name());
    }
    let members = Collection::new(owner, name).compute_membership_query(prim.usd().stage()).or_invalid()?;
    context.spend(members.rule_map().len(), 128)?;
    Ok(members)
}
