from audit import roles
from tests.portal.addresses import post

ADDRESSES = {"version-step": post(roles.DRAFT_METHODOLOGIES)}
